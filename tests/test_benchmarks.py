"""The benchmarks are too slow to run here, but they must not rot."""

import runpy

import pytest

from tests.support.processes import ROOT


@pytest.mark.parametrize("path", sorted(ROOT.glob("benchmarks/*.py")), ids=lambda path: path.stem)
def test_a_benchmark_finds_all_that_it_imports(path):
    assert callable(runpy.run_path(path)["main"])
