"""Policies on a clique whose band a stranger shares, with signals that pass for bursts of ours."""

import numpy as np

from sale_mac.policies import make_policy
from sale_mac.policies.interface import Decision, FrameReport
from sale_mac.settings import PolicySettings


class SharedBand:
    def __init__(self, nodes, start_map=0.05, seed=0):
        self._rng = np.random.default_rng(seed)
        self._policies = [make_policy(address, PolicySettings()) for address in range(nodes)]
        self.decisions = [Decision(start_map)] * nodes

    @property
    def maps(self):
        return np.array([decision.access_probability for decision in self.decisions])

    def run(self, frames, busy=0.0, deadly=True):
        """The stranger fills a share of the slots, and spoils their packets if it is `deadly`.

        Returns every frame's MAPs.
        """
        history = []
        for _ in range(frames):
            sending = self._rng.random((len(self.maps), 100)) < self.maps[:, None]
            senders, stranger = sending.sum(axis=0), self._rng.random(100) < busy
            through = (sending & (senders == 1) & ~(stranger & deadly)).any(axis=1)
            headers = {int(i): self.decisions[i].header() for i in np.flatnonzero(through)}
            idle = int(np.sum((senders == 0) & ~stranger))
            for node, sent in enumerate(sending.sum(axis=1).tolist()):
                heard = {source: header for source, header in headers.items() if source != node}
                report = FrameReport(self.decisions[node], heard, sent, 100 - sent, idle)
                self.decisions[node] = self._policies[node].update(report)
            history.append(self.maps)
        return np.array(history)
