"""Figures from counts, with intervals bootstrapped over subjects."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from afviewer.arrays import Floats
from afviewer.evaluation.beat_counts import SCORED_CLASSES
from afviewer.evaluation.counts import CALIBRATION_BINS, Scored
from afviewer.wording import DAY_S

_RESAMPLES = 1000


class Figure(NamedTuple):
    """A figure is a value and its 95% interval. It is NaN where there was nothing to count."""

    value: float
    low: float
    high: float


def figures(records: Sequence[Scored]) -> dict[str, Figure]:
    """Pool the counts of some records into named figures, with intervals over their subjects."""
    subjects = {subject: i for i, subject in enumerate(sorted({r.entry.subject for r in records}))}
    by_subject: dict[str, Floats] = defaultdict(lambda: np.zeros(len(subjects)))
    for record in records:
        for name, value in record.counts.items():
            by_subject[name][subjects[record.entry.subject]] += value
    weights = bootstrap_weights(len(subjects))
    totals: dict[str, Floats] = defaultdict(lambda: np.zeros(len(weights)))
    totals |= {name: weights @ values for name, values in by_subject.items()}
    return {name: figure_of(values) for name, values in _derived(totals).items()}


def bootstrap_weights(subjects: int) -> Floats:
    """Draw how often each subject counts in each resampling. The first row is the sample itself."""
    even = np.full(subjects, 1 / subjects)
    draws = np.random.default_rng(0).multinomial(subjects, even, _RESAMPLES)
    return np.vstack([np.ones(subjects), draws])


def _derived(c: dict[str, Floats]) -> dict[str, Floats]:
    averaged = ("episode_se", "episode_ppv", "duration_se", "duration_ppv")
    ratios = {
        "right": (c["right"], c["cases"]),
        "wrong": (c["wrong"], c["cases"]),
        "se": (c["tp"], c["tp"] + c["fn"]),
        "sp": (c["tn"], c["tn"] + c["fp"]),
        "ppv": (c["tp"], c["tp"] + c["fp"]),
        "f1": (2 * c["tp"], 2 * c["tp"] + c["fp"] + c["fn"]),
        "episode_se": (c["episodes_hit"], c["episodes"]),
        "episode_ppv": (c["found_true"], c["found"]),
        "duration_se": (c["both_s"], c["af_s"]),
        "duration_ppv": (c["both_s"], c["found_s"]),
        "duration_f1": (2 * c["both_s"], c["af_s"] + c["found_s"]),
        **{f"mean_{name}": (c[f"{name}_sum"], c[f"{name}_records"]) for name in averaged},
        "false_episodes_per_day": (c["af_free_episodes"] * DAY_S, c["af_free_s"]),
        "run_se": (c["af_runs_hit"], c["af_runs"]),
        "run_ppv": (c["called_runs_true"], c["called_runs"]),
        "short_se": (c["short_hit"], c["short"]),
        "false_runs_per_day": (c["false_runs"] * DAY_S, c["scored_s"]),
        "af_as_flutter": (c["af_as_flutter"], c["tp"] + c["fn"]),
        "burden_error": (c["burden_error"], c["records"]),
        "calibration_error": (
            np.abs([c[f"excess_{i}"] for i in range(CALIBRATION_BINS)]).sum(axis=0),
            c["rated"],
        ),
        "beat_f1": (2 * c["beats_matched"], c["beats_true"] + c["beats_found"]),
        **{f"{x}_se": (c[f"{x}_right"], c[f"{x}_true"]) for x in SCORED_CLASSES},
        **{f"{x}_ppv": (c[f"{x}_right"], c[f"{x}_called"]) for x in SCORED_CLASSES},
        **{
            f"{x}_f1": (2 * c[f"{x}_right"], c[f"{x}_true"] + c[f"{x}_called"])
            for x in SCORED_CLASSES
        },
        "false_paced_percent": (100 * c["unpaced_called_paced"], c["unpaced_beats"]),
        "runs_se": (c["runs_hit"], c["runs_true"]),
        "runs_ppv": (c["runs_real"], c["runs_listed"]),
        "svts_se": (c["svts_hit"], c["svts_true"]),
    }
    return {
        name: above / np.where(below > 0, below, np.nan) for name, (above, below) in ratios.items()
    }


def figure_of(values: Floats) -> Figure:
    """Make a figure of its value under each row of `bootstrap_weights`."""
    if np.isnan(values[0]):
        return Figure(np.nan, np.nan, np.nan)
    return Figure(float(values[0]), *np.nanquantile(values[1:], [0.025, 0.975]).tolist())
