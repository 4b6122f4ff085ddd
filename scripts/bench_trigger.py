"""The share of a data set's time in which the rhythm classifier runs, at the default settings.

    python scripts/bench_trigger.py [SET]

The default is the ICU recordings, which need `cosen data cinc2015 --signals`.
"""

import sys

import numpy as np
from cosen.ecg.beats import to_counts
from cosen.io import data_folder, signals
from cosen.native import lib
from cosen.native.pipeline import Pipeline

FRAME_S = lib.COSEN_FRAME_TICKS / lib.COSEN_TICK_HZ


def seconds(signal: signals.Signal) -> tuple[float, float]:
    """How long the classifier ran, and how long the lead is."""
    pipeline, counts = Pipeline({}, round(signal.fs_hz)), to_counts(signal.read())
    pipeline.samples(counts)
    return pipeline.state.lead.evidence.running_frames * FRAME_S, len(counts) / signal.fs_hz


def main(name: str = "cinc2015") -> None:
    headers = sorted((data_folder.root() / name).glob("*.hea"))
    leads = filter(None, (signals.of_record(header.with_suffix("")) for header in headers))
    if not (found := [seconds(signal) for signal in leads]):
        sys.exit(f"{name} has no signals here: run `cosen data {name} --signals`")
    running_s, whole_s = np.transpose(found)
    print(
        f"The classifier runs in {running_s.sum() / whole_s.sum():.1%} of the "
        f"{whole_s.sum() / 3600:.1f} h of {name}, and never in {np.sum(running_s == 0)} of its "
        f"{len(found)} recordings."
    )


if __name__ == "__main__":
    main(*sys.argv[1:2])
