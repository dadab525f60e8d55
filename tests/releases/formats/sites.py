"""Samples of what describes real air: a link table, and a sweep on the SINR channel."""

from pathlib import Path

from tests.releases.formats.files import resume_sweep
from tests.releases.product import run

_SURVEY = """\
source,target,rssi_dbm,pdr
1,2,-70.5,1
2,1,-72,0.9
2,3,-84,0.75
3,2,-85,0.7
3,1,-97,0
"""
_SWEEP = "sweep site.links --air sinr --fading 2 --frames 30 --jobs 1"


def write():
    Path("survey.csv").write_text(_SURVEY)
    run("topology convert survey.csv --to links -o site.links")
    run(f"{_SWEEP} -o air-sweep.csv")


def read_link_table():
    from sale_sim.topology import load_topology
    from sale_sim.topology.links import link_table

    links = link_table(load_topology("site.links", measured=True))
    return {f"{source} to {target}": list(link) for (source, target), link in links.items()}


def read_air_sweep():
    return resume_sweep(_SWEEP, "air-sweep.csv")
