"""The limit on a transmitter's time, by the stand-ins' own logs."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gnuradio.sale.radios.duty_cycle import AirTime, DutySettings

from sale_mac.errors import InputError
from tests.sale.radios.test_settings import bursts, plan

GREEDY = """
from sale_mac.policies import Decision

class Greedy:
    def __init__(self, address, settings):
        pass
    def update(self, report):
        return Decision(0.99)
    def choose_slots(self, first_slot, count):
        return [True] * count
"""


def busiest_share(spells_s, window_s):
    """The fullest window begins with a spell, or ends with one."""
    starts, ends = np.array(spells_s, float).T
    firsts = np.concatenate([starts, ends - window_s])[:, None]
    overlaps = np.minimum(ends, firsts + window_s) - np.maximum(starts, firsts)
    return overlaps.clip(0).sum(axis=1).max() / window_s


@given(st.lists(st.tuples(st.integers(0, 10**9), st.integers(1, 10**8)), min_size=1))
def test_the_account_holds_over_every_window(asked):
    account, now_ns, spells = AirTime(DutySettings(duty_cycle=0.1), 0.001, 0), 0, []
    for gap_ns, length_ns in asked:
        now_ns += gap_ns + length_ns
        if account.allows(now_ns - length_ns, now_ns):
            account.spend(now_ns - length_ns, now_ns)
            spells.append((now_ns - length_ns, now_ns))
    assert busiest_share(spells, 10**9) <= 0.1
    assert account.figures["withheld_bursts"] == len(asked) - len(spells)


@given(bursts, st.sampled_from([{"duty_cycle": 1e-5}, {"duty_cycle": 0.01, "duty_window_s": 0.01}]))
def test_a_duty_cycle_that_would_hide_the_node_is_refused_with_one_that_works(fields, duty):
    with pytest.raises(InputError, match="too few bursts") as refused:
        plan(**fields, **duty)
    flag, value = re.search(r"try --(\S+) (\S+)$", str(refused.value)).groups()
    cure = {"duty_window_s" if flag == "duty-window" else "duty_cycle": float(value)}
    assert plan(**fields, **duty | cure).allowance.bursts >= 1


def test_the_window_is_a_second_unless_a_few_bursts_need_longer():
    asked = [("usrp", 0.1), ("usrp", 0.01), ("usrp", 0.001), ("hackrf", 0.1), ("hackrf", 0.01)]
    windows_s = [plan(radio=radio, duty_cycle=share).duty_window_s for radio, share in asked]
    assert windows_s == [1, 1, 5, 10, 120]


def test_pairs_carry_data_and_no_radio_is_ever_on_for_longer(air):
    (policy := air.folder / "greedy.py").write_text(GREEDY)
    # They wait for much of the time, so all run at once.
    usrp = {"radio": "usrp", "samp_rate": 1e6, "slot_time_s": 0.0025, "packet_bytes": 200}
    shares = {1: 0.01, 2: 0.01, 3: 0.1, 4: 0.1}
    pairs = {
        n: air.start_station(usrp | {"address": n, "duty_cycle": share}, hears=[n - (-1) ** n])
        for n, share in shares.items()
    }
    greedy = ["--policy", f"{policy}:Greedy", "--duty-cycle", 0.1]
    hackrf = air.start_node(5, "hackrf", *greedy, "--duty-window", 4, "--frame-slots", 5)
    bare = air.start_bare_radio(6, "usrp", {"duty_cycle": 0.01})
    bare.tell([(0.5 + 0.005 * count, 2000) for count in range(500)])
    air.wait_until(lambda: all(node.latest["degree"] == 1 for node in pairs.values()))
    payloads = [bytes([count]) * 100 for count in range(8)]
    for payload in payloads:
        pairs[1].offer(payload, 2)
        pairs[3].offer(payload, 4)
    air.wait_until(lambda: all(len(pairs[n].said("payload")) == len(payloads) for n in (2, 4)))
    air.wait_until(lambda: len(hackrf.spells_on()) >= 4 and pairs[3].latest["map"] > 0.08)

    for n, node in pairs.items():
        assert shares[n] / 2 < busiest_share(node.spells_on(), 1) <= shares[n]
        assert (node.latest["degree"], node.latest["withheld_bursts"]) == (1, 0)
    assert 0.05 < busiest_share(hackrf.spells_on(), 4) <= 0.1
    assert "at most 10% of any 4 s, which is 2 bursts" in hackrf.errors
    assert 0.009 < busiest_share(bare.spells_on(), 1) <= 0.01
    assert bare.said("status")[-1]["withheld_bursts"] > 450
