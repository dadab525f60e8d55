"""One node of an experiment: its flowgraph and its part, with or without a launcher."""

import socket
from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gnuradio.sale.node.settings import NodeSettings

from sale_cli.install.diagnosis import require_gnuradio
from sale_cli.options.testbed_file import Values
from sale_cli.signals import exit_on_hang_up
from sale_sim.experiment.meeting import Meeting
from sale_sim.experiment.part import NodePart
from sale_sim.experiment.script import Script
from sale_sim.trace import Row
from sale_sim.user_policies import load_policy


def node_config(settings: NodeSettings) -> dict[str, Any]:
    """The `config` of a log. The digest tells which state of a user's policy ran."""
    policy = load_policy(settings.mac.policy)
    return settings.as_config() | {"policy": policy.name, "policy_digest": policy.digest().hex()}


def named_for_run(path: str, script: Script, address: int) -> str:
    """A file that every run would write, under a name for this run and node."""
    given = Path(path)
    return str(given.parent / f"{given.stem}-{script.name}-node-{address}{given.suffix}")


class Station:
    """Opens its radio when it is made, but sends nothing until it runs."""

    def __init__(self, options: Values, script: Script, meeting: Meeting | None = None) -> None:
        require_gnuradio()
        from gnuradio.sale.node.flowgraph import NodeFlowgraph

        exit_on_hang_up()
        if options.get("pcap"):
            options = options | {"pcap": named_for_run(options["pcap"], script, options["address"])}
        settings = NodeSettings.from_options(options)
        self.flowgraph = NodeFlowgraph(settings)
        self._rows: deque[Row] = deque()
        self.config = node_config(settings) | {"host_name": socket.gethostname()}
        self.part = NodePart(script, self.config, self._rows.append, meeting)
        self.flowgraph.take_part(self.part)

    def run(self, on_rows: Callable[[list[Row], bool], None]) -> None:
        """Until the flowgraph is done, hand over the log's new rows and whether it is whole.

        That happens in this thread, so that no disk or link can hold up the MAC.
        """

        def hand_over() -> None:
            is_over = self.part.is_over
            on_rows([self._rows.popleft() for _ in range(len(self._rows))], is_over)

        self.flowgraph.run_until_done(hand_over)
