"""What the monitor knows of each node. It has no clock: the time is an argument."""

from collections import OrderedDict, deque

from gnuradio.sale.monitor.reports import LINK_LISTS, Report, read_report

from sale_mac.health import Condition

MAX_NODES = 1024
DEFAULT_QUIET_AFTER_S = 3.0

_SAMPLE_EVERY_S = 0.25
_GOODPUT_SAMPLES = 9
_FRAME_SKEW = 2


class _Life:
    """One node's reports since it last started."""

    def __init__(self, report: Report, now_s: float, frame_offset: int) -> None:
        self.frame_offset = frame_offset
        self._samples: deque[tuple[float, int]] = deque(maxlen=_GOODPUT_SAMPLES)
        self.add(report, now_s)

    def add(self, report: Report, now_s: float) -> None:
        self.report, self.heard_s = report, now_s
        if not self._samples or now_s - self._samples[-1][0] >= _SAMPLE_EVERY_S:
            self._samples.append((now_s, report["delivered_bytes"] or 0))

    def goodput_bit_s(self) -> float | None:
        (start_s, before), (end_s, after) = self._samples[0], self._samples[-1]
        return 8 * max(0, after - before) / (end_s - start_s) if end_s > start_s else None


class Roster:
    """Keeps the latest report of each node.

    When it is full, a newcomer can only take the place of a node that has gone quiet.
    """

    def __init__(self, quiet_after_s: float = DEFAULT_QUIET_AFTER_S) -> None:
        self.ignored = 0
        """How many messages were no report, or found the roster full."""
        self._quiet_after_s = quiet_after_s
        self._lives: OrderedDict[int, _Life] = OrderedDict()  # longest unheard first
        self._latest_frame = 0

    def take(self, message: bytes, now_s: float) -> Report | None:
        """Take in any bytes. For a frame's report, returns its row of a trace."""
        report = read_report(message)
        if report is None or not self._has_room(report["id"], now_s):
            self.ignored += 1
            return None
        life = self._lives.pop(report["id"], None)
        # A node with no channel has no frames, and repeats its last.
        waiting = report["condition"] == Condition.NO_CHANNEL
        if life is not None and 0 < life.report["frame"] < report["frame"] + waiting:
            life.add(report, now_s)
        else:
            life = _Life(report, now_s, self._frame_offset(report["frame"], life))
        self._lives[report["id"]] = life
        if waiting:
            return None
        frame = report["frame"] + life.frame_offset
        self._latest_frame = max(self._latest_frame, frame)
        return {name: report[name] for name in report if name not in LINK_LISTS} | {"frame": frame}

    def rows(self, now_s: float) -> list[Report]:
        """Each node's last report, by ID, with its goodput and how long ago it was heard."""
        return [
            life.report
            | {
                "goodput_bit_s": life.goodput_bit_s(),
                "heard_ago_s": now_s - life.heard_s,
                "quiet": self._is_quiet(life, now_s),
            }
            for _, life in sorted(self._lives.items())
        ]

    def _frame_offset(self, frame: int, last_life: _Life | None) -> int:
        """Nodes count frames from their own start. A trace needs them all on one axis."""
        late_by = self._latest_frame - frame
        if last_life is not None and last_life.report["frame"]:
            return late_by + 1
        return late_by if late_by > _FRAME_SKEW else 0

    def _is_quiet(self, life: _Life, now_s: float) -> bool:
        return now_s - life.heard_s > self._quiet_after_s

    def _has_room(self, address: int, now_s: float) -> bool:
        if address in self._lives or len(self._lives) < MAX_NODES:
            return True
        if not self._is_quiet(next(iter(self._lives.values())), now_s):
            return False
        self._lives.popitem(last=False)
        return True
