"""How long each aid takes on a day of two leads, beside the analysis itself."""

import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from common import own_home, write_days

import afviewer
from afviewer.assist.groups.likeness import group_segments, similar_segments
from afviewer.assist.groups.suggestions import suggestions
from afviewer.assist.methods import CLASSICAL_METHODS
from afviewer.assist.second_opinion import second_opinion
from afviewer.assist.unusual.scoring import find_unusual
from afviewer.detection import Detector
from afviewer.evaluation.report import table
from afviewer.labels import Label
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
        review = afviewer.Review(analysis := afviewer.analyze(recording))
        for segment in np.flatnonzero(analysis.detected == Label.SINUS.code)[:3]:
            review.relabel(10 * segment, 10 * segment + 10, Label.OTHER)  # the largest case
        state, points = review.state, Detector.load().embed(recording)
        shared = {
            "The analysis": partial(afviewer.analyze, recording),
            "Heat for a screen": lambda: [
                Detector.load().explain(recording, analysis, s) for s in (100, 101)
            ],
            "Embeddings": partial(Detector.load().embed, recording),
            "More like this": partial(similar_segments, state, points, (1000, 1010)),
            "Second opinion": partial(second_opinion, recording, analysis),
        }
        by_method = {
            "Unusual beats": partial(find_unusual, recording, state),
            "Groups": partial(group_segments, state, points),
            "Suggestions": partial(suggestions, state, points),
        }
        rows = [[name, seconds(work), ""] for name, work in shared.items()]
        rows += [
            [name, *(seconds(partial(work, m)) for m in (CLASSICAL_METHODS, NEURAL))]
            for name, work in by_method.items()
        ]
    print(table(["Seconds", "Plain", "Neural"], rows))


if __name__ == "__main__":
    main()
