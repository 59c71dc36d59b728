"""Compare two reviews of one recording."""

import math
from argparse import ArgumentParser, Namespace
from pathlib import Path

import numpy as np

from afviewer.api import Review
from afviewer.errors import ReviewError
from afviewer.evaluation.report import table
from afviewer.labels import AF_CODES, Status
from afviewer.measurements.comparison import differences, kappa


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the arguments of `afviewer compare`."""
    parser.add_argument("first", type=Path, metavar="REVIEW")
    parser.add_argument("second", type=Path, metavar="OTHER_REVIEW")


def run(options: Namespace) -> int:
    """Print Cohen's kappa between two reviews, and the spans in which their labels differ."""
    states = [Review.load(path).state for path in (options.first, options.second)]
    if not states[0].analysis.source.is_same_as(states[1].analysis.source):
        raise ReviewError(f"{options.second}: it is of another recording than {options.first}.")
    edges_s = states[0].analysis.edges_s
    labels = np.array([state.labels.prevailing(edges_s) for state in states])
    reviewed_by_both = np.all(
        [state.statuses.prevailing(edges_s) != Status.UNREVIEWED.code for state in states], axis=0
    )
    # Where neither has looked, both have the detector's label, which inflates their agreement.
    rows = [
        [
            name,
            part.shape[1],
            *(_format_kappa(kappa(*codes)) for codes in (part, np.isin(part, AF_CODES))),
        ]
        for name, part in (("reviewed by both", labels[:, reviewed_by_both]), ("all", labels))
    ]
    print(table(["Segments", "Count", "Cohen's kappa", "Kappa, AF or not"], rows), end="\n\n")
    clock = states[0].analysis.source.clock
    spans = [
        [f"{start_s:.1f}", f"{end_s:.1f}", clock.text(start_s), *two_labels]
        for start_s, end_s, *two_labels in differences(*states)
    ]
    print(
        table(["start_s", "end_s", "Time", "First", "Second"], spans)
        if spans
        else "No span differs."
    )
    return 0


def _format_kappa(value: float) -> str:
    return "undefined" if math.isnan(value) else f"{value:.3f}"
