"""Looks for signs that the air is no graph, and lets SALE allow for them."""

import math

from sale_mac.policies.interface import FrameReport
from sale_mac.policies.real_air import constants
from sale_mac.policies.real_air.hidden import HiddenSenders, ceiling_for
from sale_mac.policies.real_air.links import LinkQuality
from sale_mac.policies.real_air.tally import Tally, masked_share, tally_of
from sale_mac.policies.sale.election import ON_A_GRAPH, Election, Margins, Standing
from sale_mac.policies.sale.evidence import Evidence
from sale_mac.policies.sale.policy import Sale
from sale_mac.settings import SET_POINT


class RealAirElection(Election):
    """SALE's election, with wider margins, a weight and a ceiling where the air calls for them.

    The air is *blurred* where overlaps are survived or links fade out by degrees. Blurred air, and
    air with hidden senders, is *unsteady*: its degrees and MAPs never quite rest.
    """

    _holds_degree = True

    def __init__(self, address: int, set_point: float = SET_POINT) -> None:
        super().__init__(address, set_point)
        self._hidden = HiddenSenders(self.discovery)
        self._links = LinkQuality(self.table)
        self._capture = Evidence(constants.MOST_LOG_ODDS_IN_A_FRAME)
        self._blurred_until = self._unsteady_until = 0
        self._weight = 1.0
        self._is_watching = False
        self._listened = self._idle = self._received = 0

    def update(self, report: FrameReport) -> Standing:
        table, discovery, masked = self.table, self.discovery, 0.0
        _, _, sent, listened, idle, _, received, slots = report
        if sent + listened < slots:
            masked, self._is_watching = masked_share(report, table), True
            discovery.free_share *= 1 - min(masked, constants.MOST_MASKED_IN_A_JAM)
        standing = Election.update(self, report)
        is_review = not table.frame % constants.REVIEW_FRAMES
        if not (self._is_watching or (discovery.active and discovery.jam.degree)):
            # This is all that a run on a graph pays for.
            self._listened += listened
            self._idle += idle
            self._received += received or 0
            if not is_review or self._looks_like_a_graph():
                return standing

        hidden = self._hidden
        self._examine(report, min(masked, constants.MOST_MASKED), is_review)
        discovery.free_share, is_unsteady = hidden.free_share, self.margins is not ON_A_GRAPH
        is_suspected = hidden.is_suspected or self._capture.log_odds > 0
        self._is_watching = is_suspected or is_unsteady or table.frame < self._unsteady_until
        if not (is_unsteady or hidden.present or hidden.trial.found):
            return standing
        ceiling = hidden.ceiling
        if is_unsteady and standing.neighbour_maps and not discovery.active:
            beside_lowest = constants.MOST_OVER_A_NEIGHBOUR * min(standing.neighbour_maps)
            ceiling = min(ceiling, max(beside_lowest, ceiling_for(constants.HEAVY_LOAD)))
        return standing._replace(busy_band=hidden.trial.found, ceiling=ceiling, weight=self._weight)

    def _looks_like_a_graph(self) -> bool:
        """A rough test of the frames that were not examined, which errs towards examining."""
        listened, idle, received = self._listened, self._idle, self._received
        self._listened = self._idle = self._received = 0
        is_clear = idle * constants.DOUBTFUL_FACTOR >= listened * self.table.idle_share
        has_no_surplus = received <= idle * self.table.alone_per_idle * constants.DOUBTFUL_FACTOR
        return is_clear and has_no_surplus and not self._links.review()

    def _examine(self, report: FrameReport, masked: float, is_review: bool) -> None:
        table, hidden = self.table, self._hidden
        frame = tally_of(report, table, masked * hidden.showing if masked else 0.0)
        hidden.update(report, frame, len(table.maps), masked)
        quiet_slots = report.listened * table.idle_share * (1 - masked) if masked else math.inf
        captures = self._shows_capture(frame, min(frame.idle, quiet_slots))
        has_edge_link = is_review and self._links.review()
        if captures or has_edge_link or hidden.is_harmless:
            self._blurred_until = self._unsteady_until = table.frame + constants.MEMORY_FRAMES
        elif hidden.present and not hidden.trial.found:
            self._unsteady_until = table.frame + constants.MEMORY_FRAMES
        if is_review:
            self._weight = self._blurred_weight() if table.frame < self._blurred_until else 1.0
            is_unsteady = table.frame < self._unsteady_until
            self.margins = self._wide_margins() if is_unsteady else ON_A_GRAPH

    def _shows_capture(self, frame: Tally, idle: float) -> bool:
        """Whether more packets arrive, for each idle slot, than if every overlap were lost."""
        # No MAP accounts for the packets of a source that is not yet a neighbour.
        if not frame.received_due or self.table.met_frame == self.table.frame:
            return False
        odds = frame.received_due / frame.idle_due
        usual, captured = constants.USUAL_SURPLUS * odds, constants.CAPTURE_SURPLUS * odds
        log_odds = frame.received * math.log(captured / usual)
        log_odds -= (frame.received + idle) * math.log((1 + captured) / (1 + usual))
        return self._capture.add(log_odds)

    def _blurred_weight(self) -> float:
        wanted = constants.BLURRED_WEIGHT * max(self._links.delivery(), constants.LEAST_DELIVERY)
        is_near = 1 / constants.WEIGHT_STEP < wanted / self._weight < constants.WEIGHT_STEP
        return self._weight if is_near else wanted

    def _wide_margins(self) -> Margins:
        wide = constants.WIDE_MARGIN
        degrees = max(constants.WIDE_DEGREES, len(self.table.maps) * (wide - 1))
        return Margins(wide, wide, degrees if self._holds_degree else 0, self._links.steady())


class RealAirSale(Sale):
    """The policy `sale`."""

    _election_kind = RealAirElection
