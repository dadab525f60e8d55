"""The paper's two tables (Lyu, Chew and Wong, arXiv:1602.02040), as expected values."""

from typing import NamedTuple

SLOT_TIME_S = 1e-4
CONVERGED_BY_FRAME = 40


class RandomRow(NamedTuple):
    """SALE on one random graph that was not published. Table I gives no tree height."""

    users: int
    area: float
    total_throughput: float
    jain: float
    pareto_distance: float
    leaders: int
    max_height: int | None = None

    @property
    def frame_slots(self) -> int:
        """The paper doubles the frame from 1.6 users per unit area."""
        return 200 if self.users / self.area >= 1.6 else 100


class HeuristicRow(NamedTuple):
    """The paper's figures for its heuristic baseline."""

    total_throughput: float
    mean_throughput: float
    jain: float
    pareto_distance: float
    converged_s: float


FIFTY_USERS = RandomRow(50, 500, 2.889, 0.9906, 1.025, 4)
FIFTY_USERS_MEAN_THROUGHPUT = 0.0578
FIFTY_USERS_NET_THROUGHPUT = 0.0571
TEN_USERS_HEURISTIC = HeuristicRow(1.158, 0.1158, 0.9685, 1.045, 60)
FIFTY_USERS_HEURISTIC = HeuristicRow(2.673, 0.0535, 0.9593, 1.04, 90)

TABLE_2 = [
    RandomRow(100, 12.5, 0.370, 1.0000, 1.0, 1, 1),
    RandomRow(100, 31.25, 0.407, 0.9998, 1.00, 1, 2),
    RandomRow(100, 62.5, 0.524, 0.9912, 1.03, 1, 2),
    RandomRow(100, 125, 0.925, 0.9881, 1.05, 1, 2),
    RandomRow(100, 250, 1.492, 0.9795, 1.055, 1, 4),
    RandomRow(100, 500, 2.515, 0.9856, 1.04, 2, 4),
    RandomRow(100, 1000, 5.193, 0.9823, 1.02, 5, 5),
    RandomRow(200, 2000, 9.950, 0.9800, 1.01, 12, 5),
    RandomRow(400, 4000, 18.88, 0.9692, 1.01, 22, 8),
    RandomRow(600, 6000, 27.26, 0.9757, 1.02, 32, 5),
    RandomRow(800, 8000, 37.22, 0.9771, 1.015, 49, 5),
    RandomRow(1000, 10000, 45.73, 0.9799, 1.01, 54, 5),
]
