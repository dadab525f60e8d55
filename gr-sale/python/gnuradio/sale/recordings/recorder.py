"""Records what a node hears, as SigMF."""

from collections.abc import Iterable

from gnuradio.sale.phy.dsp import Samples
from gnuradio.sale.recordings.sigmf_meta import DATA_SUFFIX, META_SUFFIX, describe

from sale_sim.formats.files import AnyPath, RecordFile, check_output


def recording_paths(name: str, inputs: Iterable[AnyPath | None]) -> list[str]:
    """The two files of a recording, checked against the files that must not be overwritten."""
    stem = name.removesuffix(META_SUFFIX).removesuffix(DATA_SUFFIX).removesuffix(".sigmf")
    paths, protected = [stem + META_SUFFIX, stem + DATA_SUFFIX], list(inputs)
    for path in paths:
        check_output(path, protected)
    return paths


class Recorder:
    """Writes a SigMF recording.

    The metadata is written first, so that a run cut short leaves a recording that opens.
    """

    def __init__(self, name: str, address: int, samp_rate: float) -> None:
        meta_path, data_path = recording_paths(name, ())
        meta = RecordFile(meta_path)
        try:
            meta.write(describe(samp_rate, f"What node {address} heard on the IQ channel").encode())
        finally:
            meta.close()
        self._data = RecordFile(data_path)

    def write(self, samples: Samples) -> None:
        self._data.write(samples.astype("<c8").tobytes())

    def close(self) -> None:
        self._data.close()
