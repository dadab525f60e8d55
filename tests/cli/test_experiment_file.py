"""What an experiment's file means, and the mistakes that it may hold."""

import shutil
from collections import defaultdict

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sale_cli.experiments.plan import interleaved, plan_runs
from sale_cli.experiments.running import note_idle_variants, try_variants
from sale_cli.options.node import NODE_PARAMETERS
from sale_cli.options.testbed_file import load_testbed
from sale_mac.errors import InputError
from tests.support.experiments import LINE, flow, table, write
from tests.support.in_process import invoke
from tests.support.processes import ROOT

SECOND = "[experiment]\nseconds = 1\n"
PAIR = flow(1, 2, rate=1)
USRP = 'radio = "usrp"\nfreq = 9e8\n'


@pytest.fixture
def plan(tmp_path):
    def plan(*parts, on="sim"):
        file = write(tmp_path, *parts, topology=LINE)
        runs = plan_runs(load_testbed(file, NODE_PARAMETERS), on)
        try_variants(runs, file)
        return runs

    return plan


@given(st.integers(1, 9), st.integers(1, 5))
def test_a_steady_drift_favours_no_variant(variants, pairs):
    order = list(interleaved(variants, 2 * pairs))
    assert sorted(order) == [(r + 1, v) for r in range(2 * pairs) for v in range(variants)]
    assert [repeat for repeat, _ in order] == sorted(repeat for repeat, _ in order)
    places = defaultdict(int)
    for place, (_, variant) in enumerate(order):
        places[variant] += place
    assert len(set(places.values())) == 1


def test_every_combination_is_run_and_a_nodes_own_table_outranks_it(plan):
    vary = "[experiment.vary]\nstart_map = [0.1, 0.2]\nload = [1, 3]\npolicy-option.cycle = [4]\n"
    runs = plan(SECOND, "repeats = 2\n", vary, "[node.1]\n[node.2]\nstart-map = 0.5\n", PAIR)
    seen = {
        (
            *(run.options(n)["start_map"] for n in (1, 2)),
            run.script.flows[0].rate,
            run.options(1)["seed"],
        )
        for run in runs
    }
    assert seen == {(q, 0.5, rate, seed) for q in (0.1, 0.2) for rate in (1, 3) for seed in (0, 1)}
    assert runs[0].script.variant == {"start_map": 0.1, "load": 1, "policy-option.cycle": 4}
    assert runs[0].options(2)["policy_options"] == {"cycle": 4}
    assert len({run.script.name for run in runs}) == 8


@pytest.mark.parametrize(
    ("parts", "nodes"),
    [
        ([SECOND, PAIR], [1, 2]),
        ([SECOND, "[node.1]\n[node.2]\n[node.7]", PAIR], [1, 2, 7]),
        ([SECOND, 'topology = "site.edges"\n[node.2]', PAIR], [1, 2, 3]),
        ([USRP, SECOND, 'topology = "site.edges"\n[node.1]\n[node.2]', PAIR], [1, 2]),
    ],
)
def test_which_nodes_take_part(plan, parts, nodes):
    assert plan(*parts)[0].script.nodes == nodes


def test_tdma_gives_each_node_a_slot_unless_told_a_cycle(plan):
    nodes = "[node.1]\n[node.2]\n[node.4]\npolicy-option = { cycle = 9 }"
    [run] = plan('policy = "tdma"\n', SECOND, nodes)
    assert [run.options(node)["policy_options"]["cycle"] for node in (1, 2, 4)] == [4, 4, 9]


@pytest.mark.parametrize("on", ["sim", "local"])
def test_a_varied_option_that_needs_a_radio_is_said_to_do_nothing(plan, capsys, on):
    note_idle_variants(plan(USRP, SECOND, "vary.lead-time = [0.1, 0.2]", PAIR, on=on))
    assert not capsys.readouterr().err
    note_idle_variants(plan(USRP, SECOND, "vary.tx-gain = [10, 20]", PAIR, on=on))
    assert "tx-gain = 20 is the same as tx-gain = 10" in capsys.readouterr().err


def test_local_keeps_the_radios_timing_and_nothing_of_the_hosts(plan):
    parts = USRP, SECOND, '[node.1]\nhost = "a"\ntun = "sale0"\nip = "10.0.0.1/24"\n[node.2]'
    [here], [there] = plan(*parts, on="local"), plan(*parts, on="hosts")
    assert here.script.timing == there.script.timing
    options = here.options(1)
    assert (options["radio"], options["queue_limit"], "tun" in options) == ("zmq", 12, False)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PAIR, "needs 'seconds' under"),
        ("experiment = 3", "'experiment' and its 'vary' must be tables"),
        (SECOND, "it has no nodes"),
        ("[experiment]\nseconds = nan", r"'seconds' under \[experiment\]"),
        (SECOND + "repeat = 2", "no setting 'repeat' under .*did you mean 'repeats'"),
        (SECOND + "repeats = 0", "'repeats' under"),
        (SECOND + f"repeats = 9999\nvary.seed = [1, 2]{PAIR}", "limit of 10,000 runs"),
        (SECOND + 'topology = "none.edges"', "'topology' under .*no such file"),
        (SECOND + 'topology = "site.edges"\n[node.9]', r"\[node.9\] is not a node"),
        (SECOND + f"fading = 3{PAIR}", "needs --air sinr"),
        (SECOND + 'vary.policy = "sale"', "'policy' under .*must be a list"),
        (SECOND + "vary.policy = []", "'policy' under .*must be a list"),
        (SECOND + 'vary.polcy = ["sale"]', "did you mean 'policy'"),
        (SECOND + f'vary.policy = ["sale", "salee"]{PAIR}', "'policy' of node 1.*not 'salee'"),
        (SECOND + f"vary.start-map = [0.1, 7]{PAIR}", r"'start-map' under \[experiment.vary\]"),
        (SECOND + "vary.start-map = [0.1, 0.1]", "lists a value twice"),
        (SECOND + "vary.start-map = [0.1]\nvary.start_map = [0.2]", "set twice"),
        (SECOND + "vary.id = [1, 2]", "'id' under .*cannot be varied"),
        (SECOND + "vary.seed = [1, 2]\n[node.1]\nseed = 3", "overridden by every node"),
        (SECOND + "[node.1]\nqueue-limit = 0", r"'queue-limit' under \[node.1\]"),
        (SECOND + "[node.1]\n[node.2]\nslot-time = 0.1", "the same 'slot-time'"),
        (SECOND + '[node.1]\nhost = "a\\u0000"', "'host' under .*null"),
        (USRP + SECOND + '[node.1]\n[node.2]\nradio = "zmq"\nslot-time = 0.002', "cannot hear"),
        (f"frames = 5\n{SECOND}{PAIR}", "'frames' cannot end a run"),
        (f'radio = "usrp"\n{SECOND}{PAIR}', "--freq is needed"),
        (SECOND + "[flow]\nfrom = 1", r"two brackets: \[\[flow\]\]"),
        (SECOND + "[[flows]]", "did you mean 'flow'"),
        (SECOND + "[[flow]]\nfrom = 1", "'to' is missing in"),
        (SECOND + PAIR + flow(1, 2, rte=1), r"'rte' in \[\[flow\]\] number 2; did you mean 'rate'"),
        (SECOND + flow(1, 2), "needs a 'rate'"),
        (SECOND + flow(1, 1, rate=1), "'from' and 'to' are both"),
        (SECOND + flow(1, "all", rate=1), "'to' in"),
        (SECOND + flow(1, 2, rate=-1), "'rate' in"),
        (SECOND + flow(1, 2, rate=6e4) * 2, "'rate' in .*number 2 takes node 1 past the limit"),
        (SECOND + flow(1, 2, rate=1, bytes=1501), "'bytes' in"),
        (SECOND + flow(1, 2, rate=1, stop=2), "'stop' in .*after the run's end"),
        (SECOND + flow(1, 2, rate=1, start=1), "'start' must be before"),
        (SECOND + flow(1, 2, rate=1, arrivals="saturated"), "takes no 'rate'"),
        (SECOND + "[node.1]" + PAIR, "'to' in .*there is no node 2"),
    ],
)
def test_a_mistake_is_refused_with_its_key(plan, text, message):
    with pytest.raises(InputError, match=f"experiment.toml: .*{message}"):
        plan(text)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--id", 9], "has no node 9"),
        (["--id", 1, "--run", 3], "--run must be from 1 to 2"),
        (["--id", 1, "--policy", "fixed"], "no flag may set it"),
    ],
)
def test_a_node_with_no_launcher_refuses_what_would_spoil_the_report(tmp_path, flags, message):
    vary = table("experiment.vary", policy=["sale", "tdma"])
    with pytest.raises(InputError, match=message):
        invoke("node", "--config", write(tmp_path, 'radio = "zmq"\n', SECOND, vary, PAIR), *flags)


def test_the_example_and_the_tutorials_file_can_be_run(plan, tmp_path):
    shutil.copy(ROOT / "gr-sale/examples/polite.py", tmp_path)
    tutorial = (ROOT / "docs/experiments.md").read_text().split("```toml")[1].partition("```")[0]
    assert len(plan(tutorial, on="hosts")) == 6
    assert len(plan((ROOT / "gr-sale/examples/experiment.toml").read_text(), on="local")) == 9
