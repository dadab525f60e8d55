"""The IQ channel, served over ZMQ."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from gnuradio.sale.channels.iq.air import Air
from gnuradio.sale.channels.iq.cues import Answer, SampleCue
from gnuradio.sale.channels.iq.meter import AirMeter
from gnuradio.sale.channels.iq.settings import LEAST_CUES_IN_FRAME, MAX_CUE_SAMPLES, IqSettings
from gnuradio.sale.channels.pacer import Pacer
from gnuradio.sale.net.server import LockStepServer
from gnuradio.sale.net.wire import BadMessage
from gnuradio.sale.recordings.recorder import Recorder

from sale_mac.sync import NS_PER_S
from sale_sim.engine.settings import RunSettings
from sale_sim.engine.world import World

_log = logging.getLogger("gnuradio.sale")
_LONGEST_FRAME = 4
_FURTHEST_BURST_NS = 10 * NS_PER_S
# A weaker link adds under a hundredth to the noise, and costs as much to work out as any.
_FAINTEST_DB = -20


@dataclass
class _Progress:
    """How far one node has come with its frame.

    A MAC ends a frame at its first tick after it has planned the frame's last slot.
    """

    frame_end_slot: int = 0
    planned_slots: int = 0
    slots_before_last_tick: int = 0


class IqServer:
    """Serves the IQ channel to the nodes of a lock step.

    Nodes start at different times, so a frame lasts until the last of them has ended one.
    """

    def __init__(
        self,
        server: LockStepServer,
        world: World,
        settings: RunSettings,
        iq: IqSettings,
        *,
        recorders: Mapping[int, Recorder] | None = None,
        realtime: bool = False,
        sniffer: Callable[[int, NDArray[np.complex64]], None] | None = None,
    ) -> None:
        self._server = server
        self._world = world
        self._frame_slots = settings.frame_slots
        self._samp_rate = iq.samp_rate
        self._slot_samples = iq.slot_s() * iq.samp_rate
        self._frame_samples = round(settings.frame_slots * self._slot_samples)
        self._air = Air(iq, settings.seed, world.site)
        self._meter = AirMeter(self._air, iq)
        self._sniffer = sniffer
        self._recorders = recorders or {}
        self.pacer = Pacer(iq.slot_s()) if realtime else None
        self._progress: dict[int, _Progress] = {}
        self._refused_bursts = 0

    def serve_frame(self) -> NDArray[np.intp]:
        """Run the world's current frame. Returns the bursts that each node sent alone."""
        for progress in self._progress.values():
            progress.frame_end_slot += self._frame_slots
        # The limit is for somebody's node that never plans a slot.
        limit = self._air.now + _LONGEST_FRAME * (self._frame_samples + MAX_CUE_SAMPLES)
        self._exchange()
        while self._air.now < limit and any(
            progress.slots_before_last_tick < progress.frame_end_slot
            for progress in self._progress.values()
        ):
            self._exchange()
        alone = self._meter.end_frame(self._world.frame)
        return np.array([alone[address] for address in self._world.addresses], dtype=np.intp)

    def summary(self) -> dict[str, float | None]:
        return self._meter.summary() | {"refused_bursts": self._refused_bursts}

    @property
    def _cue_samples(self) -> int:
        frame_samples = round(self._server.shortest_frame(self._frame_slots) * self._slot_samples)
        return min(frame_samples // LEAST_CUES_IN_FRAME, MAX_CUE_SAMPLES)

    def _exchange(self) -> None:
        for address in sorted(self._server.newcomers()):
            self._air.switch_on(address, within=self._frame_samples)
            self._progress[address] = _Progress(self._frame_slots)
            silence = SampleCue(self._samp_rate, 0, np.zeros(0, np.complex64))
            self._server.send(address, silence.encode())
        answers = self._server.collect()
        for address in self._progress.keys() - answers.keys():
            del self._progress[address], self._air.radios[address]
        for address, answer in answers.items():
            self._take(address, answer)

        until = self._air.now + self._cue_samples
        self._meter.observe(self._neighbours(), until)
        if self.pacer:
            self.pacer.let_pass((until - self._air.now) / self._slot_samples)
        for address in self._progress:
            time_ns = self._air.clock_ns(address)
            samples = self._hear(address, until)
            self._server.send(address, SampleCue(self._samp_rate, time_ns, samples).encode())
            if recorder := self._recorders.get(address):
                recorder.write(samples)
        self._air.advance(until)

    def _take(self, address: int, body: bytes) -> None:
        try:
            answer = Answer.decode(body)
        except BadMessage:
            self._server.bad_messages += 1
            return
        progress = self._progress[address]
        if answer.planned_slots > progress.planned_slots:
            progress.slots_before_last_tick = progress.planned_slots
            progress.planned_slots = answer.planned_slots
        furthest_ns = self._air.clock_ns(address) + _FURTHEST_BURST_NS
        furthest_ns += round(self._slot_samples * NS_PER_S / self._samp_rate)
        for time_ns, samples in answer.bursts:
            burst = self._air.send(address, time_ns, samples) if time_ns <= furthest_ns else None
            if burst and self._sniffer:
                self._sniffer(round(burst.start * NS_PER_S / self._samp_rate), samples)
            if not burst:
                self._refused_bursts += 1
                if self._refused_bursts.bit_count() == 1:
                    _log.warning(
                        "node %d sent a burst too late or too early; see its lead time", address
                    )

    def _neighbours(self) -> dict[int, list[int]]:
        """For each node on the air, those that it can decode."""
        world = self._world
        return {
            address: list(self._row(world.neighbours, address))
            for address in self._progress
            if world.present[world.index[address]]
        }

    def _hear(self, address: int, until: int) -> NDArray[np.complex64]:
        links, snrs_db = self._world.links, None
        entries = self._row(links.matrix, address)
        if links.levels:
            levels_db = links.levels.snr_db
            entries = {one: at for one, at in entries.items() if levels_db[at] >= _FAINTEST_DB}
            snrs_db = {one: float(levels_db[at]) for one, at in entries.items()}
        losses = {one: links.loss[at] for one, at in entries.items()}
        return self._air.hear(address, losses, until, snrs_db)

    def _row(self, matrix: sparse.csr_matrix, address: int) -> dict[int, int]:
        """The nodes on the air that have an entry in a node's row, each with its position."""
        row, addresses = self._world.index[address], self._world.addresses
        entries = range(matrix.indptr[row], matrix.indptr[row + 1])
        senders = {addresses[matrix.indices[at]]: at for at in entries}
        return {one: at for one, at in senders.items() if one in self._progress}
