import os
from concurrent.futures import ThreadPoolExecutor

import pytest

from gnuradio.sale.node.scheduling import patient_threads
from gnuradio.sale.node.settings import NodeSettings


def in_a_new_thread(function, *arguments):
    with ThreadPoolExecutor(1) as pool:
        return pool.submit(function, *arguments).result()


def test_only_the_threads_that_start_meanwhile_are_patient():
    with patient_threads():
        assert in_a_new_thread(os.sched_getscheduler, 0) == os.SCHED_BATCH
    assert in_a_new_thread(os.sched_getscheduler, 0) == os.SCHED_OTHER


def test_a_policy_that_the_user_chose_is_left_alone():
    def policy_inside():
        os.sched_setscheduler(0, os.SCHED_IDLE, os.sched_param(0))
        with patient_threads():
            return os.sched_getscheduler(0)

    assert in_a_new_thread(policy_inside) == os.SCHED_IDLE


@pytest.mark.parametrize(
    ("options", "may"),
    [
        ({"radio": "usrp"}, True),
        ({"radio": "usrp", "lead_time_s": 0.02}, False),
        ({"radio": "hackrf"}, False),
    ],
)
def test_threads_may_wake_late_only_with_timed_bursts_and_a_long_lead(options, may):
    settings = NodeSettings.from_options({"address": 1, "freq": 915e6} | options)
    assert settings.plan.may_wake_late == may
