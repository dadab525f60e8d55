"""A user's policy is found by each kind of name, and its faults are placed."""

import pickle
import re
import sys

import networkx as nx
import pytest

from sale_mac.errors import InputError, SaleError
from sale_sim import simulate
from sale_sim.user_policies import load_policy
from tests.support.own_policies import Restless
from tests.support.policy_names import own

PAIR = nx.path_graph([1, 2])
SOURCE = """\
from sale_mac.policies import Decision  # café

class Mine:
    def __init__(self, address, settings):
        {start}

    def update(self, report):
        {update}

    def {other}(self, first_slot, count):
        {choose}
"""


def source(start="pass", update="return Decision(0.25)", choose=None):
    other = "choose_slots" if choose else "unused"
    return SOURCE.format(start=start, update=update, other=other, choose=choose or "pass")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [each for each in sys.path if each])
    return tmp_path


def maps(policy, **options):
    return [node["map"] for node in simulate(PAIR, policy=policy, frames=3, **options)["nodes"]]


def test_a_file_a_module_an_entry_point_and_the_class_itself_run_alike(folder, monkeypatch):
    (package := folder / "lab-1.0.dist-info").mkdir()
    (package / "METADATA").write_text("Name: lab\nVersion: 1.0\n")
    module = "tests.support.own_policies:Restless"
    (package / "entry_points.txt").write_text(f"[sale.policies]\nrestless = {module}\n")
    monkeypatch.syspath_prepend(folder)
    found = [
        maps(policy, policy_options={"scale": 0.3})
        for policy in (own("Restless"), module, "restless", Restless)
    ]
    assert found == [found[0]] * 4
    assert found[0] != maps(Restless, policy_options={"scale": 0.3}, seed=1)
    assert (
        simulate(PAIR, policy=Restless, policy_options={"scale": 0})["config"]["policy"] == module
    )
    with pytest.raises(InputError, match=r"must be sale or fixed .* or restless, .* not 'csma'"):
        maps("csma")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_on_windows_runs(folder, encoding):
    (folder / "my policy.py").write_bytes(source().replace("\n", "\r\n").encode(encoding))
    assert maps("my policy.py:Mine") == [0.25, 0.25]


def test_a_file_may_have_a_modules_name_import_its_neighbours_and_be_edited(folder):
    (lab := folder / "lab").mkdir()
    (lab / "lab_constants.py").write_text("HALF = 0.5\n")
    (lab / "random.py").write_text(source())
    assert maps("lab/random.py:Mine") == [0.25, 0.25]
    update = "import random, lab_constants; return Decision(random.choice([lab_constants.HALF]))"
    (lab / "random.py").write_text(source(update=update))
    assert maps("lab/random.py:Mine") == [0.5, 0.5]


def test_a_name_that_is_sent_to_a_worker_takes_its_file_along(folder):
    (folder / "mine.py").write_text(source())
    sent = pickle.dumps(load_policy("mine.py:Mine").name)
    (folder / "mine.py").unlink()
    assert maps(pickle.loads(sent)) == [0.25, 0.25]


def test_a_module_is_found_in_the_working_folder(folder):
    (folder / "policies_of_this_folder.py").write_text(source())
    assert maps("policies_of_this_folder:Mine") == [0.25, 0.25]


@pytest.mark.parametrize(
    ("policy", "text", "message"),
    [
        ("none.py:Mine", "", "cannot read the policy file none.py: No such file"),
        ("mine.py", source(), "as in mine.py:MyPolicy"),
        ("mine.py:Other", source(), "has no class 'Other'. It has Mine"),
        ("mine:py:Mine", "", "neither FILE.py:Class nor package.module:Class"),
        ("no.such:Mine", "", "no.such:Mine failed to load: ModuleNotFoundError"),
        ("mine.py:Mine", "\nclass Mine\n", "mine.py, line 2: SyntaxError"),
        ("mine.py:Mine", "\n\nimport nothing", "mine.py, line 3: ModuleNotFoundError"),
        ("mine.py:Mine", "import sys\nsys.exit(0)", "mine.py, line 2: SystemExit"),
        ("mine.py:Mine", "\nclass Mine: pass", "mine.py, line 2: the class needs a method update"),
        ("mine.py:Mine", "#" * 2**21, "larger than the limit of 1 MiB"),
        ("mine.py:Mine", source("settings.policy_options['k']"), "line 5: .*--policy-option k="),
        ("mine.py:Mine", source().replace(", settings", ""), "mine.py, line 4: TypeError"),
        ("mine.py:Mine", source("self.choose_slots = max"), "line 4: choose_slots must be a"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_policy_that_cannot_start_is_bad_input(folder, policy, text, message):
    (folder / "mine.py").write_text(text)
    with pytest.raises(InputError, match=message):
        maps(policy)


@pytest.mark.parametrize(
    ("parts", "message"),
    [
        ({"update": "1 / 0"}, "line 8: ZeroDivisionError"),
        ({"update": "raise SystemExit"}, "line 8: SystemExit"),
        ({"update": "import json; json.loads('')"}, "line 8 (raised in "),
        ({"update": "pass"}, "line 7: update must return a Decision, not None"),
        ({"update": "return 0.1"}, "line 7: update must return a Decision, not 0.1"),
        ({"update": "return Decision(float('nan'))"}, "line 7: update returned a MAP of nan"),
        ({"update": "return Decision(1.01)"}, "line 7: update returned a MAP of 1.01"),
        ({"update": "return Decision(-0.1)"}, "line 7: update returned a MAP of -0.1"),
        ({"update": "return Decision('0.1')"}, "line 7: update returned a MAP of '0.1'"),
        ({"update": "return Decision(0.1, 2.5)"}, "line 7: update returned a degree of 2.5"),
        ({"update": "return Decision(0.1, 1, -1)"}, "line 7: update returned a parent of -1"),
        ({"update": "return Decision(0.1, rim=1e999)"}, "line 7: update returned a RIM of inf"),
        (
            {"update": "return Decision(0.1, role='boss')"},
            "line 7: update returned the role 'boss'",
        ),
        ({"choose": "return [True] * 99"}, "line 10: choose_slots returned 99 slots, when asked"),
        ({"choose": "while True: yield True"}, "line 10: choose_slots returned 101 slots"),
        ({"choose": "return [0.5] * count"}, "line 10: choose_slots must return True or False"),
        ({"choose": "return None"}, "line 10: choose_slots must return True or False"),
        ({"choose": "yield count.nothing"}, "line 11: AttributeError"),
    ],
)
def test_a_fault_or_nonsense_ends_the_run_with_its_place(folder, parts, message):
    (folder / "mine.py").write_text(source(**parts))
    with pytest.raises(SaleError, match=f"in frame 1: mine.py, {re.escape(message)}") as raised:
        maps("mine.py:Mine")
    assert not isinstance(raised.value, InputError)


def test_ctrl_c_is_not_blamed_on_the_policy(folder):
    (folder / "mine.py").write_text(source(update="raise KeyboardInterrupt"))
    with pytest.raises(KeyboardInterrupt):
        maps("mine.py:Mine")
