"""Every kind of drop is told, with its remedy, and no flood of them floods the log."""

from gnuradio import sale
from gnuradio.sale.runtime.drops import REMEDIES, DropWatch
from gnuradio.sale.runtime.notices import Notices

from sale_mac.node import Node
from tests.support.flowgraphs import Bench, pdu, post
from tests.support.processes import wait_until


def test_a_burst_of_payloads_gives_two_warnings_the_last_with_the_total(caplog):
    bench, mac = Bench(), sale.sale_mac(1)
    statistics = bench.record(mac, "stats")
    with bench.running():
        for _ in range(1000):
            post(mac, "app_in", pdu(b"x"))
        wait_until(lambda: caplog.messages and mac._node.statistics()["offered"] == 1000)
    assert not len(statistics)
    assert caplog.messages == [
        f"sale_mac: node 1 counts {count} in dropped_queue_full. {REMEDIES['dropped_queue_full']}"
        for count in (1, 744)
    ]


def test_a_packet_that_is_rejected_is_told_at_the_end_of_its_frame(caplog):
    bench, mac = Bench(), sale.sale_mac(1)
    bench.record(mac, "stats")
    [(_, packet)] = Node(2, start_map=1).plan(0, 1)
    with bench.running():
        post(mac, "phy_in", pdu(packet[::-1]))
        wait_until(lambda: post(mac, "clock", pdu(b"")) or "1 in rejected_corrupt" in caplog.text)


def test_every_drop_in_the_statistics_has_a_remedy():
    counters = Node(1, start_map=0).statistics()
    drops = {name for name in counters if name.startswith(("dropped_", "rejected_", "refused_"))}
    assert len(drops) > 10
    assert drops <= set(REMEDIES)


def test_a_day_of_drops_gives_a_line_in_ten_minutes_for_each_kind(caplog):
    now_s = 0
    watch = DropWatch(Notices("mac", lambda: now_s), 1)
    for now_s in range(0, 86_400, 10):
        watch.update({"dropped_too_long": now_s + 1, "late_bursts": 1})
    assert sum("late_bursts" in line for line in caplog.messages) == 1
    assert 144 <= len(caplog.messages) <= 144 + 7
