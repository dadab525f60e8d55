"""What the two MAC blocks share: a `Node` behind app, PHY, clock and statistics ports."""

import secrets
import time
from collections.abc import Callable, Mapping
from typing import Any

from gnuradio.sale import messages
from gnuradio.sale.messages import Pmt, Tick
from gnuradio.sale.runtime import lifetime
from gnuradio.sale.runtime.batching import BatchingBlock
from gnuradio.sale.runtime.drops import DropWatch
from gnuradio.sale.runtime.identity import Identity
from gnuradio.sale.runtime.parameters import setter

from sale_mac.allowance import Allowance
from sale_mac.header import quantise
from sale_mac.health import HEALTHY, Condition, Health
from sale_mac.node import Node
from sale_mac.packet import BROADCAST
from sale_mac.policies.interface import Decision, FrameReport
from sale_mac.settings import MacSettings, StationSettings
from sale_mac.transport import Need
from sale_sim.experiment.part import NodePart
from sale_sim.formats.keys import read_key

STATISTICS_FORMAT = 1
# A radio's ticks are long now and then, after a stall.
_LONG_TICKS_BEFORE_WARNING = 3
# While nobody reads the statistics, they are made only for the warnings.
_UNREAD_STATISTICS_EVERY_S = 1.0
_LOOK_EVERY_S = 0.0003


class MacBlock(BatchingBlock):
    """Puts a `Node` behind ports.

    A subclass answers each frame's `decide` with a call to `adopt`, at once or later.
    """

    def __init__(self, name: str, station: StationSettings, settings: MacSettings) -> None:
        super().__init__(name)
        self.after_frame: Callable[[Node], None] | None = None
        """Is shown the node whenever a frame has ended, at far less cost than its statistics."""
        self._part: NodePart | None = None
        self._slot_now: Callable[[], float] | None = None
        self._seed = secrets.randbits(63) if station.seed is None else station.seed
        self._node = Node.from_settings(
            station.address,
            settings,
            seed=self._seed,
            epoch=secrets.randbits(32) if station.epoch is None else station.epoch,
            key=read_key(settings.key_file),
        )
        self._identity = Identity(
            name,
            address=station.address,
            network=settings.network,
            packet_bytes=settings.packet_bytes,
            key_file=settings.key_file,
        )
        self._destination = station.destination
        self._queue_limit = settings.queue_limit
        self._start_map = settings.start_map
        self._keeps_map = settings.policy == "fixed"
        self._has_begun = self._has_halted = self._has_delivered = False
        self._drops = DropWatch(self.notices, station.address)
        self._next_slot = 0
        self._waiting_tick: Tick | None = None
        self._figures: Mapping[str, Any] = {}
        self._reported_duplicate: int | None = None
        self._long_ticks = 0
        self._health = Health()
        self._report: FrameReport | None = None
        self._next_warnings_s = 0.0
        self._condition: str = HEALTHY
        self.add_input("app_in", self._on_payload)
        self.add_input("phy_in", self._on_phy)
        self.add_input("clock", self._on_clock)
        self.add_input("status", self._on_status)
        for port in ("app_out", "phy_out", "stats"):
            self.add_output(port)

    @setter
    def set_destination(self, destination: int) -> None:
        self._destination = destination

    def take_part(self, part: NodePart, slot_now: Callable[[], float] | None) -> None:
        """Make and measure an experiment's traffic. Ask before the flowgraph starts.

        Without `slot_now`, the present is the run's lead before the slots that a tick asks for.
        """
        self._part, self._slot_now = part, slot_now
        self._node.transport.watch_drops(part.note_drop)

    def stop(self) -> bool:
        self._drops.update(self._statistics())
        return True

    def decide(self, report: FrameReport) -> None:
        raise NotImplementedError

    def adopt(self, decision: Decision) -> None:
        self._node.decision, self._has_begun = decision, True
        if self._waiting_tick:
            tick, self._waiting_tick = self._waiting_tick, None
            if self._keeps_map:
                self._take_start_map()
            self._publish_statistics()
            self._plan(tick)
            if self.after_frame:
                self.after_frame(self._node)

    def keep_decision(self) -> None:
        """Go on with the decision in force, where no new one can be had."""
        self.adopt(self._node.decision)

    def _take_start_map(self) -> None:
        start_map = quantise(self._start_map)
        self._node.decision = self._node.decision._replace(access_probability=start_map)

    def _on_payload(self, message: Pmt) -> None:
        payload, meta = messages.read_payload(message)
        destination = meta.get("destination", self._destination)
        destination = messages.number("destination", destination, int, 0, BROADCAST)
        if not self._node.transport.offer(destination, payload):
            self._drops.update(self._node.transport.statistics())

    def _on_phy(self, message: Pmt) -> None:
        bursts, tick = messages.read_bursts(message)
        if mismatch := self._identity.mismatch(message):
            self.fail(mismatch)
        for slot, packet, snr_db in bursts:
            for delivery in self._node.receive(packet, slot, snr_db):
                if self._part and self._part.take(delivery, self._now(tick)):
                    continue
                meta: dict[str, float] = {
                    "source": delivery.source,
                    "destination": delivery.destination,
                }
                if snr_db is not None:
                    meta["snr_db"] = snr_db
                self.publish("app_out", messages.make_pdu(delivery.payload, meta))
                self._has_delivered = True
        if tick:
            if self._has_delivered and tick.wait_s:
                self._wait_for_reply(tick.wait_s)
            self._has_delivered = False
            self._on_tick(tick)

    def _wait_for_reply(self, wait_s: float) -> None:
        """A reply that just missed this tick would wait for a whole batch of slots."""
        deadline_s = time.monotonic() + wait_s - _LOOK_EVERY_S
        while self._node.transport.need is not Need.DATA and time.monotonic() < deadline_s:
            time.sleep(_LOOK_EVERY_S)
            self.handle_waiting("app_in")

    def _now(self, tick: Tick | None) -> float:
        if self._slot_now:
            return self._slot_now()
        lead_slots = self._part.lead_slots if self._part else 0
        return (tick.first_slot if tick else self._next_slot) - lead_slots

    def _on_clock(self, _message: Pmt) -> None:
        self._on_tick(Tick(self._next_slot, self._node.frame_slots))

    def _on_status(self, message: Pmt) -> None:
        # With no channel there are no frames, so nothing else would bring the news out.
        if messages.read_dict(message).get("connected") is False:
            self._condition = Condition.NO_CHANNEL
            self._publish_statistics()

    def _on_tick(self, tick: Tick) -> None:
        if self._has_halted:
            return
        try:
            self._take_tick(tick)
        except Exception as error:
            # The last decision of a policy that has failed must not go on filling slots.
            self._has_halted = True
            self.fail(error)
            lifetime.stop_flowgraph_of(self)

    def _take_tick(self, tick: Tick) -> None:
        if not self._has_begun:
            self._take_start_map()
        # A radio does not wait for a late decision: the old one stays in force.
        self.keep_decision()
        self._watch_tick_length(tick.count)
        self._next_slot = tick.first_slot + tick.count
        self._figures = tick.figures or self._figures
        if tick.figures and "duty_bursts" in tick.figures:
            self._node.limit(_read_allowance(tick.figures))
        self._node.in_step = self._figures.get("sync") != "searching"
        self._node.sense(tick.listened, tick.idle)
        if self._node.frame_is_over:
            self._waiting_tick = tick
            self._report = self._node.end_frame()
            self.decide(self._report)
        else:
            self._plan(tick)

    def _watch_tick_length(self, slots: int) -> None:
        if self._long_ticks < _LONG_TICKS_BEFORE_WARNING:
            self._long_ticks = self._long_ticks + 1 if slots > self._node.frame_slots else 0
            if self._long_ticks == _LONG_TICKS_BEFORE_WARNING:
                self.warn(
                    f"frames last {slots} slots, not {self._node.frame_slots}, because the PHY "
                    "asks for that many at once"
                )

    def _plan(self, tick: Tick) -> None:
        if self._part:
            self._part.before_slots(self._node, self._now(tick), tick.count, self._figures)
        bursts = self._node.plan(tick.first_slot, tick.count)
        if tick.batch:
            self.publish("phy_out", messages.make_batch(bursts))
            return
        for slot, packet in bursts:
            self.publish("phy_out", messages.make_pdu(packet, {"slot": slot}))

    def _statistics(self) -> dict[str, Any]:
        own = {
            "queue_limit": self._queue_limit,
            "malformed": self.malformed,
            "condition": str(self._condition),
        }
        return {"format": STATISTICS_FORMAT, **self._figures, **self._node.statistics(), **own}

    def _publish_statistics(self) -> None:
        report, self._report = self._report, None
        if not self.is_read("stats") and time.monotonic() < self._next_warnings_s:
            return
        self._next_warnings_s = time.monotonic() + _UNREAD_STATISTICS_EVERY_S
        statistics = self._statistics()
        if report:
            self._condition = statistics["condition"] = self._health.update(report, statistics)
        self._drops.update(statistics)
        if statistics["duplicate_id"] != self._reported_duplicate:
            self._reported_duplicate = statistics["duplicate_id"]
            self.warn(f"two nodes are using the ID {self._reported_duplicate}")
        self.publish("stats", messages.make_dict(statistics))


def _read_allowance(figures: Mapping[str, Any]) -> Allowance:
    names = "duty_bursts", "duty_slots"
    return Allowance(*(messages.number(name, figures.get(name), int, 1, 2**40) for name in names))
