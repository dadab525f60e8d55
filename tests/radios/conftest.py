import pytest

from tests.radios.air import Air, build_stand_ins


@pytest.fixture(scope="session")
def stand_ins(tmp_path_factory):
    return build_stand_ins(tmp_path_factory.mktemp("stand_ins"))


@pytest.fixture
def air(stand_ins, tmp_path):
    with Air(stand_ins, tmp_path) as air:
        yield air
