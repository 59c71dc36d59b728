"""What there is to count when one record's analysis is laid against its reference."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from afviewer.analysis import Analysis
from afviewer.arrays import Floats
from afviewer.dsp.grid import SEGMENT_S
from afviewer.evaluation.beat_counts import count_classes
from afviewer.evaluation.corpus import Entry
from afviewer.evaluation.matching import matches
from afviewer.evaluation.reference import NOT_AF, Reference, Rhythm
from afviewer.labels import AF_CODES, LABELS, Label
from afviewer.review.limits import SHORTEST_EPISODE_S
from afviewer.review.state import State
from afviewer.timeline import INSTANT_S, Timeline

Counts = dict[str, float]
CALIBRATION_BINS = 10
_SHORT_RUN_S = 10
_SCORED = [Rhythm.AF, *NOT_AF]


@dataclass(frozen=True, slots=True)
class Scored:
    """Holds one record's counts, from which figures are pooled."""

    entry: Entry
    counts: Counts


def count(analysis: Analysis, reference: Reference) -> Counts:
    """Count where an analysis agrees with its reference: in rhythms, beats and their classes."""
    state = State(analysis)
    return (
        count_rhythms(analysis, reference)
        | count_beats(state.beats.times_s, reference)
        | count_classes(state, reference)
    )


def count_rhythms(analysis: Analysis, reference: Reference) -> Counts:
    """Count the right and wrong segments and episodes of AF."""
    return _segments(analysis, reference) | count_episodes(analysis.labels, reference.rhythm)


def _segments(analysis: Analysis, reference: Reference) -> Counts:
    """Count the 10 s segments that are at least 80% one label. A short last one may not be."""
    starts_s = analysis.edges_s[:-1]
    rhythms = reference.segment_rhythms(starts_s, starts_s + SEGMENT_S)
    is_af, scored = rhythms == Rhythm.AF, np.isin(rhythms, _SCORED)
    called = np.isin(analysis.detected, AF_CODES)
    counts: Counts = defaultdict(
        float,
        tp=np.sum(is_af & called),
        fn=np.sum(is_af & ~called),
        fp=np.sum(scored & ~is_af & called),
        tn=np.sum(scored & ~is_af & ~called),
    )
    for code in analysis.detected[rhythms == Rhythm.FLUTTER]:
        counts[f"flutter_as_{LABELS[code]}"] += 1
    counts["af_as_flutter"] = np.sum(is_af & (analysis.detected == Label.FLUTTER.code))
    rated = scored & np.isfinite(analysis.p_af)
    p_af = analysis.p_af[rated]
    bins = np.minimum(p_af * CALIBRATION_BINS, CALIBRATION_BINS - 1).astype(int)
    excess = np.bincount(bins, p_af - is_af[rated], CALIBRATION_BINS)
    counts |= {f"excess_{i}": value for i, value in enumerate(excess)} | {"rated": rated.sum()}
    return {name: float(value) for name, value in counts.items()}


def count_episodes(labels: Timeline, rhythm: Timeline) -> Counts:
    """Count the episodes of AF and their time. Flutter, noise and unknown time count for nothing.

    An `episode` lasts 30 s or more. A `run` has any length, and may be false in noise too.
    """
    true, found = rhythm.where([Rhythm.AF]), labels.where(AF_CODES)
    found_in_af_s = rhythm.time_in([Rhythm.AF], *found.T)
    found_scored_s = rhythm.time_in(_SCORED, *found.T)
    true_episodes = true[np.diff(true)[:, 0] >= SHORTEST_EPISODE_S]
    episodes = (np.diff(found)[:, 0] >= SHORTEST_EPISODE_S - INSTANT_S) & (
        found_scored_s > INSTANT_S
    )
    af_s, scored_s = rhythm.total_s([Rhythm.AF]), rhythm.total_s(_SCORED)
    af_free, hit = len(true) == 0, labels.touches(AF_CODES, *true.T)
    short = (np.diff(true)[:, 0] >= _SHORT_RUN_S) & (np.diff(true)[:, 0] < SHORTEST_EPISODE_S)
    called = ~rhythm.fills([Rhythm.FLUTTER, Rhythm.UNKNOWN], *found.T)
    lasting = found_scored_s >= _SHORT_RUN_S - INSTANT_S
    counts = {
        "af_s": af_s,
        "found_s": found_scored_s.sum(),
        "both_s": found_in_af_s.sum(),
        "episodes": len(true_episodes),
        "episodes_hit": labels.touches(AF_CODES, *true_episodes.T).sum(),
        "found": episodes.sum(),
        "found_true": np.sum(episodes & (found_in_af_s > INSTANT_S)),
        "af_free_s": scored_s * af_free,
        "af_free_episodes": episodes.sum() * af_free,
        "af_runs": len(true),
        "af_runs_hit": hit.sum(),
        "called_runs": called.sum(),
        "called_runs_true": np.sum(found_in_af_s > INSTANT_S),
        "short": short.sum(),
        "short_hit": np.sum(short & hit),
        "false_runs": np.sum(lasting & (found_in_af_s <= INSTANT_S)),
        "scored_s": scored_s,
        "records": scored_s > 0,
        "burden_error": abs(found_scored_s.sum() - af_s) / max(scored_s, INSTANT_S),
    }
    for name, hits, of in (
        ("episode_se", "episodes_hit", "episodes"),
        ("episode_ppv", "found_true", "found"),
        ("duration_se", "both_s", "af_s"),
        ("duration_ppv", "both_s", "found_s"),
    ):
        defined = counts[of] > 0
        counts |= {
            f"{name}_sum": counts[hits] / counts[of] if defined else 0,
            f"{name}_records": defined,
        }
    return {name: float(value) for name, value in counts.items()}


def count_beats(found_s: Floats, reference: Reference) -> Counts:
    """Count the beats that match annotated ones, one to one, within 150 ms."""
    true_s = reference.beats_s
    if len(true_s) == 0:
        return {}
    matched = int(np.sum(matches(found_s, true_s) >= 0))
    return {"beats_matched": matched, "beats_true": len(true_s), "beats_found": len(found_s)}
