"""What the simulator and local flowgraphs keep of a node's radio."""

from gnuradio.sale.channels.iq.settings import LEAST_CUES_IN_FRAME
from gnuradio.sale.channels.packet.cues import MAX_EXCHANGE_SLOTS
from gnuradio.sale.channels.packet.server import PACKET_SLOT_TIME_S, paced_slots
from gnuradio.sale.node.settings import NodeSettings
from gnuradio.sale.radios.radio import Device

from sale_cli.options.testbed_file import Values
from sale_sim.experiment.script import Timing


def with_no_radio(settings: NodeSettings) -> Values:
    """The same MAC on slots of the same length, with nothing that needs its host."""
    radio = settings.radio
    air = (
        {"slot_time_s": settings.plan.slot_time_s} if isinstance(radio, Device) else radio.values()
    )
    station = {"address": settings.address, "seed": settings.seed, "radio": "zmq", "args": None}
    return air | settings.mac.values() | station


def timing_of(settings: NodeSettings) -> Timing:
    """How the node's radio, or else the real-time channel, hands out its slots."""
    plan, frame_slots = settings.plan, settings.mac.frame_slots
    if not settings.radio.is_on_samples:
        slot_s = settings.radio.slot_time_s or PACKET_SLOT_TIME_S
        return Timing(slot_time_s=slot_s, tick_slots=min(paced_slots(slot_s), frame_slots))
    lead = plan.lead_time_s / plan.slot_time_s
    if isinstance(settings.radio, Device):
        # Each batch of samples wakes the planner, when the last plan has that much less to run.
        tick = plan.radio_options.get("batch_time_s", 0) / plan.slot_time_s
        # A plan starts at the next whole slot, and a batch takes time to decode and hand over.
        lead += (1 + plan.min_lead_s / plan.slot_time_s - tick) if tick else 0
    else:
        tick = min(lead, frame_slots // LEAST_CUES_IN_FRAME)
    tick = min(max(round(tick), 1), frame_slots, MAX_EXCHANGE_SLOTS)
    return Timing(slot_time_s=plan.slot_time_s, tick_slots=tick, lead_slots=round(lead))
