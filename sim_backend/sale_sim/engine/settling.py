"""When a run converged, and how long it took to recover from each event."""

import tempfile
from typing import IO, Any

import numpy as np

from sale_sim.engine.settings import RunSettings
from sale_sim.engine.snapshot import Snapshot
from sale_sim.engine.world import World

_MAP_TOLERANCE = 0.05
_STEADY_FRAMES = 10


class MapHistory:
    """Every frame's MAPs, spilled to disk so that memory stays flat however long the run."""

    def __init__(self, users: int) -> None:
        self._file: IO[bytes] = tempfile.SpooledTemporaryFile(max_size=1 << 20)  # noqa: SIM115
        self._users = users
        self._frames = 0

    def append(self, snapshot: Snapshot) -> None:
        row = np.full(self._users, np.nan, dtype=np.float32)
        row[snapshot.indices] = snapshot.maps
        self._file.seek(self._frames * row.nbytes)
        self._file.write(row.tobytes())
        self._frames += 1

    def steady_since(self, earliest: int) -> int:
        """The first frame from which the same nodes' MAPs stay within 5% of their latest."""
        latest = self._row(self._frames)
        for frame in range(self._frames - 1, earliest - 1, -1):
            if not np.allclose(self._row(frame), latest, _MAP_TOLERANCE, 0, equal_nan=True):
                return frame + 1
        return earliest

    def close(self) -> None:
        self._file.close()

    def _row(self, frame: int) -> np.ndarray[Any, Any]:
        self._file.seek((frame - 1) * self._users * 4)
        return np.frombuffer(self._file.read(self._users * 4), dtype=np.float32)


class Settling:
    """Finds when a run converged, and how soon it recovered from each event."""

    def __init__(self, world: World, settings: RunSettings) -> None:
        self._world = world
        self._settings = settings
        self._history = MapHistory(len(world.addresses))
        self._event_frames = {event.frame for event in world.events}
        self._last_event: int | None = None
        self._sound_since = 1
        self._parents: dict[int, int | None] = {}
        self._recovery_frames: dict[int, int | None] = {}

    def observe(self, snapshot: Snapshot) -> None:
        frame = snapshot.frame
        self._history.append(snapshot)
        if frame in self._event_frames:
            self._last_event = self._sound_since = frame
        if self._last_event is None:
            return
        if not self._is_sound(snapshot):
            self._sound_since = frame + 1
        elif snapshot.parents != self._parents:
            self._sound_since = frame
        self._parents = snapshot.parents
        if frame + 1 in self._event_frames or frame == self._settings.frames:
            recovered = self._if_it_lasted(self._history.steady_since(self._sound_since))
            self._recovery_frames[self._last_event] = recovered and recovered - self._last_event

    def converged_frame(self) -> int | None:
        return self._if_it_lasted(self._history.steady_since(1))

    def recoveries(self) -> list[dict[str, Any]]:
        return [
            {
                "frame": event.frame,
                "event": str(event),
                "recovery_frames": self._recovery_frames.get(event.frame),
            }
            for event in self._world.events
        ]

    def close(self) -> None:
        self._history.close()

    def _is_sound(self, snapshot: Snapshot) -> bool:
        if self._settings.policy != "sale":
            return True
        if self._world.site or self._world.has_one_way_links:
            return not snapshot.orphans()
        return not snapshot.faults(self._settings.set_point)

    def _if_it_lasted(self, since: int) -> int | None:
        return since if self._world.frame - since + 1 >= _STEADY_FRAMES else None
