"""Everything that `sale node` can be told."""

from dataclasses import dataclass, field

from gnuradio.sale.host.settings import HostSettings

from sale_mac.errors import InputError, check_range
from sale_mac.packet import MAX_ADDRESS
from sale_mac.policies.settings import PolicySettings

SYNC_MODES = {
    "zmq": ("air", "device"),
    "usrp": ("air", "device", "pps", "gpsdo"),
    "hackrf": ("air",),
}
"""Each radio, with the ways in which it can keep its slots in step."""


@dataclass(frozen=True, kw_only=True)
class NodeSettings:
    """None stands for a default that depends on the radio."""

    address: int
    radio: str
    args: str | None = None
    frames: int | None = None
    receive_only: bool = False

    policy: str = PolicySettings.name
    start_map: float = PolicySettings.start_map
    frame_slots: int | None = None
    packet_bytes: int | None = None
    seed: int | None = None
    network: int = 0
    key_file: str | None = None

    phy: str = "packet"
    samp_rate: float = 2e6
    slot_time_s: float | None = None
    fec: bool = False
    sync: str = "air"
    lead_time_s: float | None = None
    lead_in_s: float | None = None

    freq: float | None = None
    tx_gain_db: float | None = None
    rx_gain_db: float | None = None
    tx_antenna: str | None = None
    rx_antenna: str | None = None
    lna_gain_db: float | None = None
    tx_amp: bool = False
    rx_amp: bool = False
    device_rate: float | None = None

    host: HostSettings = field(default_factory=HostSettings)
    curve_key_file: str | None = None

    def __post_init__(self) -> None:
        check_range("the node ID", self.address, 0, MAX_ADDRESS)
        check_range("the sample rate", self.samp_rate, 1e5, 1e9)
        if self.frames is not None:
            check_range("the number of frames", self.frames, 1, 10**12)
        if self.sync not in SYNC_MODES[self.radio]:
            modes = " or ".join(SYNC_MODES[self.radio])
            raise InputError(f"with --radio {self.radio}, --sync must be {modes}")
        if self.radio != "zmq" and self.freq is None:
            raise InputError("--freq is needed: give a frequency in Hz that you may lawfully use")

    @property
    def is_on_samples(self) -> bool:
        """Whether the node needs the modem and a slot timer of its own."""
        return self.radio != "zmq" or self.phy == "iq"
