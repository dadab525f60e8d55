"""What `sim` and `loopback` do alike: read the settings, then run with a trace and a bar."""

from collections.abc import Sequence
from contextlib import ExitStack, closing
from typing import Any

import networkx as nx

from sale_cli.chosen_policies import try_policies, under_each_policy
from sale_cli.output.progress import progress_bar
from sale_sim.engine.event_file import read_event_file
from sale_sim.engine.run import FrameRunner, Summary, make_world, node_rows, run
from sale_sim.engine.settings import RunSettings
from sale_sim.engine.snapshot import Snapshot
from sale_sim.formats.files import check_output
from sale_sim.trace import TraceWriter
from sale_sim.user_policies import load_policy


class NetworkRun:
    """A whole network's run, as a command was asked for it.

    Checks everything that it can before any file is opened or process started.
    """

    def __init__(
        self,
        graph: nx.Graph,
        source: str,
        event_texts: Sequence[str],
        events_file: str | None,
        trace_file: str | None = None,
        **options: Any,
    ) -> None:
        events = [*event_texts, *(read_event_file(events_file, graph) if events_file else ())]
        settings = RunSettings(events=events, **options)
        [self.settings] = under_each_policy(settings, [settings.policy])
        self.world = make_world(graph, self.settings)
        self.config = {"topology": source, **self.settings.as_config()}
        self.files = [source, events_file, self.settings.key_file, self.settings.noise_trace]
        """The paths that no further output may overwrite."""
        self.files += try_policies([self.settings], self.world.addresses[0])
        self._trace_file = trace_file
        if trace_file:
            check_output(trace_file, self.files)
            self.files.append(trace_file)

    def run(self, network: FrameRunner) -> Summary:
        with ExitStack() as stack:
            trace = None
            if self._trace_file:
                chooses_slots = load_policy(self.settings.policy).chooses_slots
                writer = TraceWriter(
                    self._trace_file, self.config, self.world.graph, chooses_slots=chooses_slots
                )
                trace = stack.enter_context(closing(writer))
            advance = stack.enter_context(progress_bar("Frames", self.settings.frames))

            def on_frame(snapshot: Snapshot) -> None:
                advance()
                if trace:
                    trace.write({"frame": snapshot.frame, **row} for row in node_rows(snapshot))

            return run(self.world, network, self.settings, on_frame) | {"config": self.config}
