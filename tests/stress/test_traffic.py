import pytest

from sale_mac.transport.receiver import UnicastReceiver
from tests.stress.traffic import judge_traffic, make_traffic_scenario


@pytest.mark.parametrize("seed", [0, 2, 4, 6])
def test_each_acknowledged_payload_was_delivered_once(seed):
    problem, counts = judge_traffic(make_traffic_scenario(seed))
    assert problem is None
    assert counts["acknowledged"] > 50


def test_a_loss_and_a_copy_are_found_though_the_counts_agree(monkeypatch):
    receive = UnicastReceiver.receive

    def copy_the_first_over_the_second(receiver, segment):
        payloads = receive(receiver, segment)
        return payloads[:1] * 2 + payloads[2:] if len(payloads) > 1 else payloads

    monkeypatch.setattr(UnicastReceiver, "receive", copy_the_first_over_the_second)
    problem = judge_traffic(make_traffic_scenario(0)).problem
    assert problem.endswith("was acknowledged, and delivered 2 times")
