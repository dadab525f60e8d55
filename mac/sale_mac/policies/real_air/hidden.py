"""Makes room for hidden senders: those that a node senses but cannot decode.

They hear nothing from this node, so it cannot steer their load, and a controller that tried would
starve its own node. Instead each node keeps under a ceiling that falls as the load rises. All do
the same, so the load settles.
"""

import math

from sale_mac.policies.interface import MAX_MAP, MIN_MAP, FrameReport
from sale_mac.policies.real_air import constants
from sale_mac.policies.real_air.interferer import InterfererTrial
from sale_mac.policies.real_air.tally import Tally
from sale_mac.policies.sale.discovery import Discovery
from sale_mac.policies.sale.evidence import Evidence, idle_log_odds


def ceiling_for(load: float) -> float:
    """1 / (N + 1) for a node with one neighbour, and the senders that a load stands for."""
    return 1 / (1 / MAX_MAP + load / constants.ASSUMED_MAP)


class HiddenSenders:
    """Finds a load that no known neighbour explains, and sets a ceiling on the MAP for it."""

    def __init__(self, discovery: Discovery) -> None:
        self._discovery = discovery
        self._evidence = Evidence(constants.MOST_LOG_ODDS_IN_A_FRAME)
        self.trial = InterfererTrial(discovery)
        self.present = False
        self.ceiling = self._level = MAX_MAP
        self.free_share = 1.0
        """The least share of the slots that the load may leave, without counting as a jam."""
        self._recent = Tally()
        self._frames = self._degree = 0

    @property
    def is_suspected(self) -> bool:
        return bool(self.present or self._evidence.log_odds or self.trial.before)

    @property
    def is_harmless(self) -> bool:
        """Whether most packets survive the load."""
        return self.present and self._recent.harm < self._recent.load / 2

    @property
    def showing(self) -> float:
        """The share of the neighbours' bursts that are strong enough to show through another."""
        return min(constants.SHOWING_FOR_ARRIVING * math.exp(-self._recent.harm), 1.0)

    def update(self, report: FrameReport, frame: Tally, degree: int, masked: float) -> None:
        if not self.is_suspected:
            self._recent, self.trial.is_ours = Tally(), False
        recent = self._recent = self._recent.plus(frame, constants.KEPT_PER_FRAME)
        self.present = self.present or self._is_crowded(frame, degree)
        trial, is_there = self.trial, self.present or self._evidence.log_odds > 0
        trial.update(report, frame, is_there and masked <= constants.MOST_MASKED_IN_A_TRIAL)
        if self.present and not trial.found:
            self._give_way(max(report.decision.access_probability, MIN_MAP), recent, degree)
        else:
            self.ceiling, self._frames = MAX_MAP, 0
        known = trial.before if trial.found else recent if self.present else None
        self.free_share = min(known.free_share, 1) / constants.RELIEF if known else 1.0

    def _is_crowded(self, frame: Tally, degree: int) -> bool:
        grew, self._degree = degree > self._degree, degree
        if grew:  # The new neighbour may be the very sender that was not known.
            self._evidence.log_odds = 0.0
            return False
        clear, crowded = constants.CLEAR_SHARE, constants.CROWDED_SHARE
        log_odds = idle_log_odds(frame.idle, frame.idle_due * clear, frame.idle_due * crowded)
        return self._evidence.add(log_odds) and not self._discovery.active

    def _give_way(self, own_map: float, recent: Tally, degree: int) -> None:
        wanted = ceiling_for(_counted_load(recent, degree))
        level = self._level if self._frames else max(own_map, wanted)
        pace = max(1 / (constants.SETTLING_FRAMES + self._frames / 2), constants.LEAST_PACE)
        self._level, self._frames = level * (wanted / level) ** pace, self._frames + 1
        if not 1 / constants.CEILING_STEP < self._level / self.ceiling < constants.CEILING_STEP:
            self.ceiling = self._level
        # Free slots show that the senders have gone, unless the ceiling is why they are free.
        binds = wanted <= min(own_map, MAX_MAP * constants.CROWDED_SHARE)
        self.present = binds or recent.free_share <= constants.CLEAR_SHARE
        self._evidence.log_odds = 0.0


def _counted_load(recent: Tally, degree: int) -> float:
    """The mean of the load by idle slots and the load by lost packets, each bounded by the other.

    Idle slots miss the signals that are too faint to sense, and count some that spoil nothing.
    Packets also count poor links.
    """
    sensed, harm = recent.load, recent.harm
    bounded = min(harm, constants.MOST_HARM_FOR_SENSED * sensed, max(sensed, constants.MOST_HARM))
    # A load over 1 comes from senders that have backed off far, so from very many.
    mean = (sensed + bounded) / 2 * max(sensed, 1)
    courtesy = constants.COURTESY_LOAD * max(degree, 1)
    return min(mean, max(constants.MOST_LOAD_FOR_HARM * harm, courtesy))
