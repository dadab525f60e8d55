import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

from gnuradio.sale.node.scheduling import patient_threads

from tests.support.processes import SALE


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


POLICIES_PROGRAM = """
import os, threading
from gnuradio.sale.node.scheduling import real_time

earlier = threading.Thread(target=threading.Event().wait, daemon=True)
earlier.start()
with real_time() as has_it:
    print(has_it, os.sched_getscheduler(0), os.sched_getscheduler(earlier.native_id))
print(os.sched_getscheduler(0), os.sched_getscheduler(earlier.native_id))
"""
# A user namespace has none of root's right to a priority.
FORBIDDEN = ["prlimit", "--rtprio=0", "unshare", "--user"]


def policies_under(*wrapper):
    command = [*wrapper, sys.executable, "-c", POLICIES_PROGRAM]
    return subprocess.check_output(command, text=True).split()


def test_every_thread_has_real_time_priority_meanwhile_if_that_is_allowed():
    is_allowed = subprocess.run(["chrt", "--rr", "10", "true"], capture_output=True).returncode == 0
    policy = str(os.SCHED_RR if is_allowed else os.SCHED_OTHER)
    assert policies_under() == [str(is_allowed), policy, policy, "0", "0"]
    assert policies_under(*FORBIDDEN) == ["False", "0", "0", "0", "0"]
    assert policies_under("chrt", "--batch", "0") == ["False", *[str(os.SCHED_BATCH)] * 4]


def test_the_doctor_says_how_to_allow_real_time_priority():
    said = subprocess.check_output([*FORBIDDEN, *SALE, "doctor", "--json"])
    (finding,) = (c for c in json.loads(said)["checks"] if c["subject"] == "Real-time priority")
    assert finding["status"] == "warning"
    assert all(words in finding["fix"] for words in ("rtprio 11", "limits.d", "LimitRTPRIO=11"))
