"""All that lies between a MAC and a radio: the slot timer and both halves of the modem."""

from gnuradio import gr
from gnuradio.sale.blocks.burst_receiver import burst_receiver
from gnuradio.sale.blocks.burst_transmitter import burst_transmitter
from gnuradio.sale.blocks.slot_timer import slot_timer
from gnuradio.sale.phy.settings import TimingSettings
from gnuradio.sale.phy.slot_fit import fit_guard_s
from gnuradio.sale.runtime.hier_block import HierBlock
from gnuradio.sale.runtime.parameters import checked_by

from sale_mac.settings import MacSettings, StationSettings

_MAX_BATCH_TIME_S = 0.005


@checked_by(StationSettings, TimingSettings, MacSettings)
class air_interface(HierBlock):
    """Turns a MAC's packets into timed bursts, and a radio's samples into packets and ticks.

    `tx` and `rx` face the MAC. The stream input, `bursts` and `status` face the radio.
    """

    def __init__(
        self,
        address: int,
        *,
        samp_rate: float,
        slot_time_s: float,
        guard_time_s: float | None = None,
        fec: bool = TimingSettings.fec,
        sync: str = TimingSettings.sync,
        lead_time_s: float = TimingSettings.lead_time_s,
        min_lead_s: float = TimingSettings.min_lead_s,
        tick_slots: int = TimingSettings.tick_slots,
        network: int = MacSettings.network,
        packet_bytes: int = MacSettings.packet_bytes,
        key_file: str | None = None,
        burst_version: int = TimingSettings.burst_version,
    ) -> None:
        samples = gr.io_signature(1, 1, gr.sizeof_gr_complex)
        super().__init__("air_interface", samples, gr.io_signature(0, 0, 0))
        self.timer = slot_timer(
            address,
            slot_time_s=slot_time_s,
            guard_time_s=fit_guard_s(slot_time_s, guard_time_s, packet_bytes, samp_rate, fec),
            sync=sync,
            lead_time_s=lead_time_s,
            min_lead_s=min_lead_s,
            tick_slots=tick_slots,
            network=network,
            key_file=key_file,
        )
        self.timer.identity.add(block="air_interface", packet_bytes=packet_bytes)
        self.transmitter = burst_transmitter(fec=fec, burst_version=burst_version)
        # The receiver's reports wake the timer, so several must come within its slack.
        batch_time_s = min((lead_time_s - min_lead_s) / 6, _MAX_BATCH_TIME_S)
        self.receiver = burst_receiver(samp_rate, batch_time_s=batch_time_s)
        self.parts = [self.timer, self.transmitter, self.receiver]

        for port in ("tx", "status"):
            self.message_port_register_hier_in(port)
        for port in ("rx", "bursts", "symbols"):
            self.message_port_register_hier_out(port)
        self.msg_connect(self, "tx", self.timer, "from_mac")
        self.msg_connect(self.timer, "to_phy", self.transmitter, "packets")
        self.msg_connect(self.transmitter, "bursts", self, "bursts")
        self.msg_connect(self.timer, "sending", self.receiver, "sending")
        self.connect(self, self.receiver)
        self.msg_connect(self.receiver, "packets", self.timer, "from_phy")
        self.msg_connect(self.receiver, "reports", self.timer, "from_phy")
        self.msg_connect(self.receiver, "symbols", self, "symbols")
        self.msg_connect(self.timer, "to_mac", self, "rx")
        self.msg_connect(self, "status", self.timer, "status")
