import pytest
from hypothesis import HealthCheck, settings

from tests.support.radios.air import Air, build_stand_ins

# One fixed set of examples, and no deadlines: a busy machine must not fail a test.
settings.register_profile(
    "seeded", derandomize=True, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "stand_ins" in item.fixturenames:
            item.add_marker(pytest.mark.realtime)


def _fail_if_skipped(report):
    if report.skipped:
        report.outcome = "failed"
        report.longrepr = f"No test may skip; `make test` installs all they need: {report.longrepr}"
    return report


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _fail_if_skipped((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _fail_if_skipped((yield))


@pytest.fixture(scope="session")
def stand_ins(tmp_path_factory):
    return build_stand_ins(tmp_path_factory.mktemp("stand_ins"))


@pytest.fixture
def air(stand_ins, tmp_path):
    with Air(stand_ins, tmp_path) as air:
        yield air
