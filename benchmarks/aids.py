"""How long each aid takes on a day of two leads, beside the analysis itself."""

import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from common import own_home, write_days

import afviewer
from afviewer.assist.methods import CLASSICAL_METHODS
from afviewer.assist.second_opinion import second_opinion
from afviewer.assist.unusual.scoring import find_unusual
from afviewer.detection import Detector
from afviewer.evaluation.report import table
from afviewer.training.aids.on_record import NEURAL


def seconds(work) -> str:
    """The first call, with what it has to load; then the median of three more."""
    times = []
    for _ in range(4):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return f"{times[0]:.3g}, then {np.median(times[1:]):.3g}"


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        own_home(folder := Path(name))
        recording = afviewer.open_recording(write_days(folder))
        state = afviewer.Review(analysis := afviewer.analyze(recording)).state
        shared = {
            "The analysis": partial(afviewer.analyze, recording),
            "Heat for a screen": lambda: [
                Detector.load().explain(recording, analysis, s) for s in (100, 101)
            ],
            "Second opinion": partial(second_opinion, recording, analysis),
        }
        rows = [[name, seconds(work), ""] for name, work in shared.items()]
        unusual = (partial(find_unusual, recording, state, m) for m in (CLASSICAL_METHODS, NEURAL))
        rows.append(["Unusual beats", *map(seconds, unusual)])
    print(table(["Seconds", "Plain", "Neural"], rows))


if __name__ == "__main__":
    main()
