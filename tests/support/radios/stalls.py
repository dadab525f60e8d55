"""A pair of USRP nodes with a flow each way, one of which is frozen again and again."""

import time
from typing import NamedTuple

import numpy as np

from gnuradio.sale.phy.slot_fit import burst_time_s

SLOT_S = 0.002
_GUARD_S = SLOT_S - burst_time_s(250, 2e6)
_OFFER_EVERY_S = 0.05


class Aftermath(NamedTuple):
    """What the stalls did."""

    offered: int
    lost_payloads: int
    frames_without_neighbour: int
    frames_out_of_step: int
    bursts_out_of_slot: int
    missed_in_each_stall: list[int]
    lead_before_s: float
    lead_after_s: float


def stall_a_pair(air, stall_s, period_s, stalls, **settings):
    nodes = one, two = [
        air.start_station(
            {"address": address, "radio": "usrp", **settings}, hears=[1, 2], ppm=5 * address
        )
        for address in (1, 2)
    ]

    def is_settled(frame):
        return frame["sync"] == "locked" and frame["role"] in ("leader", "follower")

    air.wait_until(lambda: all(is_settled(node.latest) for node in nodes))
    settled = one.latest["frame"] + 4  # and the bursts planned before have left
    air.wait_until(lambda: one.latest["frame"] >= settled)
    before, began_s = [node.latest for node in nodes], time.monotonic()
    payloads, missed = [], [_missed(one)]
    for stall in range(1, stalls + 1):
        one.stall(stall_s)
        while time.monotonic() < began_s + stall * period_s:
            payloads.append(len(payloads).to_bytes(2, "big") * 50)
            one.offer(payloads[-1], 2)
            two.offer(payloads[-1], 1)
            time.sleep(_OFFER_EVERY_S)
        missed.append(_missed(one))
    lead_s = one.latest["lead_time_s"]
    air.wait_until(lambda: all(_has_finished(node.latest, len(payloads)) for node in nodes))

    frames = [
        (frame, first)
        for node, first in zip(nodes, before, strict=True)
        for frame in node.frames[first["frame"] :]
    ]
    starts_s = np.sort([at for node in nodes for at, _ in node.bursts() if at > began_s])
    off_grid_s = np.abs((np.diff(starts_s) + SLOT_S / 2) % SLOT_S - SLOT_S / 2)
    strays = sum(len(node.events("late_tail", "untimed")) for node in nodes)
    wanted = {payload.hex() for payload in payloads}
    return Aftermath(
        2 * len(payloads),
        sum(len(wanted - set(node.said("payload"))) for node in nodes),
        sum(frame["degree"] != 1 for frame, _ in frames),
        sum(f["sync"] != "locked" or f["sync_jumps"] > first["sync_jumps"] for f, first in frames),
        int(np.count_nonzero(off_grid_s > _GUARD_S / 2)) + strays,
        np.diff(missed).tolist(),
        before[0]["lead_time_s"],
        lead_s,
    )


def _missed(node):
    return node.latest["missed_slots"] + node.latest["late_bursts"]


def _has_finished(frame, offered):
    return frame["acknowledged"] + frame["dropped"] >= offered
