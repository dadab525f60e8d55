"""Coverage-guided fuzzing with atheris: python -m tests.fuzz TARGET SECONDS"""

import logging
import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["sale_mac", "sale_sim", "sale_cli", "gnuradio"]):
    from tests.fuzz.targets import TARGETS


def main(name, seconds):
    [target] = (each for each in TARGETS if each.__name__ == name)
    logging.disable()
    corpus = Path(tempfile.mkdtemp(prefix=f"fuzz-{name}-"))
    for number, example in enumerate(TARGETS[target]):
        (corpus / str(number)).write_bytes(example)
    limits = [f"-max_total_time={seconds}", "-timeout=20", "-rss_limit_mb=1000"]
    atheris.Setup(
        [__name__, str(corpus), f"-artifact_prefix={corpus}/", "-seed=1", *limits], target
    )
    atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
