"""Nothing that only watches a node can stop it by going away."""

import json
import os
import resource
import subprocess

import networkx as nx
import numpy as np

import pmt
from gnuradio import blocks, gr, sale
from gnuradio.sale.blocks import stream_tap
from gnuradio.sale.runtime import lifetime

from tests.support.flowgraphs import Bench, channel
from tests.support.processes import started, wait_until

FRAMES = 60


def test_a_plot_that_ends_neither_stops_the_mac_nor_hoards_its_statistics():
    bench, medium = Bench(), sale.collision_channel(2, [(0, 1)], slot_time_s=1e-5)
    for node in (0, 1):
        mac = sale.sale_mac(node)
        bench.msg_connect(mac, "phy_out", medium, f"tx{node}")
        bench.msg_connect(medium, f"rx{node}", mac, "phy_in")
    history, head = sale.stats_history("frame", [1], frames=4096), blocks.head(4 * 4096, 4)
    bench.msg_connect(mac, "stats", history, "stats")
    bench.connect(history, head, blocks.null_sink(4 * 4096))
    statistics = bench.record(mac, "stats")
    with bench.running():
        wait_until(lambda: len(statistics) and history not in lifetime.running)
        waiting = history.nmsgs(pmt.intern("stats"))
        statistics.first(len(statistics) + 10)
        assert history.nmsgs(pmt.intern("stats")) == waiting
        bench.lock()
        head.reset()
        bench.unlock()
        assert not pmt.is_null(pmt.cdr(mac.message_subscribers(pmt.intern("stats"))))


def test_a_head_behind_a_tap_ends_alone():
    bench, samples = Bench(), np.arange(500_000).astype(np.complex64)
    tag = gr.tag_utils.python_to_tag((700, pmt.intern("rx_time"), pmt.PMT_T))
    radio = blocks.vector_source_c(samples, tags=[tag])
    node, watcher = blocks.vector_sink_c(), blocks.vector_sink_c()
    bench.connect(radio, node)
    bench.connect(radio, sale.stream_tap(), blocks.head(8, 1000), watcher)
    bench.run()
    assert len(node.data()) == len(samples)
    assert watcher.data() == samples[:1000].tolist()
    assert [each.offset for each in watcher.tags()] == [700]


def test_a_reader_that_hangs_behind_a_tap_holds_nothing_up(monkeypatch, caplog):
    class Stuck(gr.sync_block):
        def __init__(self):
            super().__init__("stuck", [np.complex64], None)

        def work(self, _input_items, _output_items):
            return 0

    monkeypatch.setattr(stream_tap, "MAX_WAITING_SAMPLES", 10_000)
    bench, radio, node = Bench(), blocks.head(8, 500_000), blocks.null_sink(8)
    bench.connect(blocks.null_source(8), radio, node)
    bench.connect(radio, sale.stream_tap(), Stuck())
    with bench.running():
        wait_until(lambda: radio.nitems_written(0) == 500_000 and "too slow" in caplog.text)


def run_node(folder, flags, go_away=lambda node: None, status=0, **options):
    """What a node prints when it has run all its frames."""
    endpoint = f"ipc://{folder}/channel"
    command = ["node", "--id", 1, "--radio", "zmq", "--args", endpoint, "--frames", FRAMES]
    with started(*command, "--json", *flags, cwd=folder, **options) as node:
        go_away(node)
        with channel(nx.empty_graph([1]), endpoint, frames=FRAMES):
            pass
        output, errors = node.stdout.read(), node.stderr and node.stderr.read()
        assert node.wait() == status, errors
    assert json.loads(output)["frames"] == FRAMES
    return errors


def test_a_full_disk_ends_only_the_trace_and_the_capture(tmp_path):
    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (5000, 5000))

    errors = run_node(
        tmp_path, ["--trace", "trace", "--pcap", "pcap"], status=1, preexec_fn=limit_files
    )
    errors, _, verdict = errors.partition("Error: ")
    assert verdict.startswith("cannot write")
    assert errors.count("cannot write trace") == errors.count("cannot write pcap") == 1


def test_closed_pipes_and_an_absent_monitor_end_nothing(tmp_path, monkeypatch):
    def go_away(_node):
        for name in ("pcap", "trace"):
            with open(tmp_path / name, "rb") as pipe:
                assert pipe.read(1)

    monkeypatch.delenv("PYTHONUNBUFFERED", raising=False)  # It would hide what is left unwritten.
    for name in ("pcap", "trace"):
        os.mkfifo(tmp_path / name)
    with subprocess.Popen(["true"], stdin=subprocess.PIPE) as gone:
        gone.wait()
        flags = ["--trace", "trace", "--pcap", "pcap", "--monitor", "ipc://nobody"]
        run_node(tmp_path, flags, go_away, stderr=gone.stdin)
