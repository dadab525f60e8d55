"""Runs the product as it was at another commit, for benchmarks. This needs the git history."""

import os
import subprocess
import sys
from pathlib import Path

from tests.support.processes import ROOT

LAST_RELEASE = "33d1e06"
_SOURCE_FOLDERS = ("mac", "sim_backend", "gr-sale/python", "gr-sale/apps")


def unpack(commit: str, folder: Path) -> Path:
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
    if archive.returncode:
        sys.exit(f"cannot unpack {commit}: {archive.stderr.decode().strip()}")
    folder.mkdir()
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return folder


def environment_for(tree: Path) -> dict[str, str]:
    """The variables under which Python imports that tree's packages."""
    paths = os.pathsep.join(str(tree / folder) for folder in _SOURCE_FOLDERS)
    return os.environ | {"PYTHONPATH": paths}
