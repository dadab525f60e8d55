"""The simulator's prediction, from nothing but logs."""

import networkx as nx
import pytest

from sale_sim.experiment.logs import run_of
from sale_sim.report.prediction import predicting
from sale_sim.report.variants import gather_variants
from sale_sim.user_policies import load_policy
from tests.support.processes import ROOT
from tests.support.scripts import logs_of

SATURATED = [{"arrivals": "saturated"}]


def predict(variants, policies, everything):
    with predicting(variants, policies, everything):
        pass


def as_if_measured(change=None, **options):
    logs = logs_of(SATURATED, **options)
    for rows in logs.values():
        rows[0]["experiment"]["on"] = "hosts"
        rows[0]["config"] |= change or {}
    return gather_variants([run_of(logs.values())])


@pytest.mark.parametrize("loss", [0, 0.5])
def test_a_prediction_follows_the_links_that_were_measured(loss):
    [variant] = variants = as_if_measured(graph=nx.path_graph([1, 2, 3]), loss=loss, seconds=8)
    predict(variants, [], everything=False)
    measured = variant.mean("goodput_bps").mean
    assert variant.prediction.total.goodput_bps == pytest.approx(measured, rel=0.12)
    assert measured == pytest.approx((1 - loss) * 1000 * 4 / 27 * 1650, rel=0.25)


def test_code_that_a_log_names_runs_only_if_the_user_names_it_too(tmp_path):
    file, mark = tmp_path / "mine.py", tmp_path / "ran"
    code = (ROOT / "gr-sale/examples/polite.py").read_text()
    file.write_text(f"{code}\nopen({str(mark)!r}, 'w').close()")
    name = f"{file}:Polite"
    [variant] = variants = as_if_measured({"policy": name})
    predict(variants, [], everything=True)
    assert (variant.prediction, mark.exists()) == (None, False)
    assert "--policy" in variant.why_unpredicted

    predict(variants, [name], everything=True)
    assert variant.prediction is None, "the logs tell of another state of the file"
    change = {"policy": "/elsewhere/x.py:Polite", "policy_digest": load_policy(name).digest().hex()}
    [variant] = variants = as_if_measured(change)
    predict(variants, [name], everything=True)
    assert variant.prediction.total.delivered > 0


def test_long_runs_are_shortened_and_then_left_out(monkeypatch):
    monkeypatch.setattr("sale_sim.report.prediction.USUAL_WORK", 10_000)
    variants = []
    for _ in range(2):
        logs = logs_of([{"rate": 100, "start_s": 1}], mac={"frame_slots": 20})
        for rows in logs.values():
            rows[0]["experiment"] |= {"on": "hosts", "seconds": 80}
            rows[0]["experiment"]["flows"][0] |= {"start_s": 20, "stop_s": 80}
        variants += gather_variants([run_of(logs.values())])
    predict(variants, [], everything=False)
    assert (variants[0].predicted_seconds, variants[0].prediction.total.offered) == (4, 300)
    assert "--predict-all" in variants[1].why_unpredicted
