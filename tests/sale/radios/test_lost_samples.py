"""A node whose radio stops giving it samples."""

import time

from gnuradio.sale.radios.usrp.stream import StreamAction, StreamWatch

TALKER = ["--policy", "fixed", "--start-map", 0.5]


def test_a_reader_that_holds_the_samples_up_is_not_the_devices_fault():
    watch = StreamWatch()
    actions = [watch.look(1000, is_blocked=True) for _ in range(100)]
    assert actions == [StreamAction.CARRY_ON] * 3 + [StreamAction.KEEP_SILENT] * 97
    assert watch.look(2000, is_blocked=False) is StreamAction.CARRY_ON


def test_a_usrp_restarts_a_stream_that_has_ended_and_is_silent_meanwhile(air):
    nodes = one, _ = [air.start_node(n, "usrp", *TALKER, hears=[1, 2]) for n in (1, 2)]
    air.wait_until(lambda: all(node.latest["packets_heard"] for node in nodes))
    one.cause("stream_ends")
    air.wait_until(lambda: one.latest["stream_restarts"] == 1)
    heard, sent = one.latest["packets_heard"], len(one.bursts())
    air.wait_until(lambda: one.latest["packets_heard"] > heard + 50 and len(one.bursts()) > sent)
    assert len(one.events("rx_started")) == 2
    assert "samples have stopped" in one.errors


def test_a_deaf_radio_is_silent_within_a_second_and_ends_with_the_cause(air):
    nodes = {"USRP": air.start_node(1, "usrp", *TALKER)}
    nodes["HackRF"] = air.start_node(2, "hackrf", *TALKER)
    air.wait_until(lambda: all(node.bursts() for node in nodes.values()))
    deaf_s = time.monotonic()
    for node in nodes.values():
        node.cause("deaf")
    for name, node in nodes.items():
        assert node.finish() == 1
        assert f"Error: the {name} sends no samples, though its stream was" in node.errors
        assert "Traceback" not in node.errors
        assert node.bursts()[-1][1] < deaf_s + 1
    assert len(nodes["USRP"].events("rx_started")) == 1 + 3
