"""All that lies between a MAC and a radio: the slots, and both halves of the modem."""

from gnuradio import gr
from gnuradio.sale.phy.settings import TimingSettings
from gnuradio.sale.phy.slot_fit import fit_guard_s
from gnuradio.sale.runtime.air_path import AirReceiver, AirSender
from gnuradio.sale.runtime.hier_block import HierBlock
from gnuradio.sale.runtime.identity import Identity
from gnuradio.sale.runtime.parameters import checked_by
from gnuradio.sale.runtime.timekeeper import Timekeeper

from sale_mac.settings import MacSettings, StationSettings

_MAX_BATCH_TIME_S = 0.005


@checked_by(StationSettings, TimingSettings, MacSettings)
class air_interface(HierBlock):
    """Turns a MAC's packets into timed bursts, and a radio's samples into packets and ticks.

    `tx` and `rx` face the MAC. The stream input, `bursts` and `status` face the radio. With
    `batches`, each batch of samples makes one message on `rx`, and each answer one on `bursts`.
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
        max_lead_s: float = TimingSettings.max_lead_s,
        idle_pause_s: float = TimingSettings.idle_pause_s,
        batches: bool = TimingSettings.batches,
    ) -> None:
        samples = gr.io_signature(1, 1, gr.sizeof_gr_complex)
        super().__init__("air_interface", samples, gr.io_signature(0, 0, 0))
        timing = TimingSettings(
            samp_rate=samp_rate,
            slot_time_s=slot_time_s,
            guard_time_s=fit_guard_s(slot_time_s, guard_time_s, packet_bytes, samp_rate, fec),
            sync=sync,
            lead_time_s=lead_time_s,
            min_lead_s=min_lead_s,
            max_lead_s=max_lead_s,
            idle_pause_s=idle_pause_s,
            tick_slots=tick_slots,
            fec=fec,
            burst_version=burst_version,
            batches=batches,
            # Each batch of samples wakes the planner, so several must come within its slack.
            batch_time_s=min(max(lead_time_s - min_lead_s, 0) / 6, _MAX_BATCH_TIME_S),
        )
        keeper = Timekeeper(address, timing, network, key_file)
        identity = Identity(
            "air_interface",
            address=address,
            network=network,
            packet_bytes=packet_bytes,
            key_file=key_file,
        )
        sender = AirSender(timing, keeper, identity)
        receiver = AirReceiver(timing, sender)
        self.parts = [sender, receiver]
        self.slot_now = keeper.slot_now

        self.connect(self, receiver)
        for port in ("tx", "status"):
            self.message_port_register_hier_in(port)
            self.msg_connect(self, port, sender, port)
        for part, port in ((sender, "rx"), (sender, "bursts"), (receiver, "symbols")):
            self.message_port_register_hier_out(port)
            self.msg_connect(part, port, self, port)
