"""What there is to count when a record's beats in force are laid against annotated ones."""

import numpy as np

from afviewer.analysis import Signal
from afviewer.arrays import Floats
from afviewer.evaluation.matching import matches
from afviewer.evaluation.reference import Reference, Rhythm
from afviewer.findings import supraventricular, ventricular
from afviewer.findings.finding import spans_of
from afviewer.findings.standing import findings_of
from afviewer.labels import BeatClass
from afviewer.review.runs import Runs
from afviewer.review.state import State
from afviewer.timeline import Timeline

SCORED_CLASSES = (BeatClass.VENTRICULAR, BeatClass.SUPRAVENTRICULAR, BeatClass.PACED)


def count_classes(state: State, reference: Reference) -> dict[str, float]:
    """Count the true, the called and the rightly called beats of each class, and their runs.

    Fusion and unknown beats count neither way, nor does S within AF or flutter. WFDB's bxb differs:
    it scores S there too, and skips the first five minutes.
    """
    if not reference.has_classes:
        return {}
    beats, rhythm = state.beats, reference.rhythm
    partner = matches(beats.times_s, reference.beats_s)
    truth = np.where(partner >= 0, reference.classes[partner], BeatClass.ARTEFACT.code)
    # No beats are annotated in ventricular flutter.
    scored = (truth >= 0) & ((partner >= 0) | (rhythm.at(beats.times_s) != Rhythm.VENTRICULAR))
    counts: dict[str, float] = {}
    for beat_class in SCORED_CLASSES:
        called, true = (
            scored & (beats.classes == beat_class.code),
            reference.classes == beat_class.code,
        )
        if beat_class is BeatClass.SUPRAVENTRICULAR:
            called &= ~np.isin(rhythm.at(beats.times_s), [Rhythm.AF, Rhythm.FLUTTER])
            true &= ~np.isin(rhythm.at(reference.beats_s), [Rhythm.AF, Rhythm.FLUTTER])
        counts |= {
            f"{beat_class}_right": np.sum(called & (truth == beat_class.code)),
            f"{beat_class}_called": called.sum(),
            f"{beat_class}_true": true.sum(),
        }
    if not counts["paced_true"]:
        counts |= {"unpaced_beats": scored.sum(), "unpaced_called_paced": counts["paced_called"]}
    return {name: float(value) for name, value in (counts | _runs(state, reference)).items()}


def _runs(state: State, reference: Reference) -> dict[str, int]:
    clear = Timeline.constant(Signal.CLEAR, state.duration_s)
    runs = Runs.of(
        reference.beats_s, reference.classes, np.zeros(len(reference.classes), bool), clear
    )
    true = np.reshape([run[:2] for run in runs.of_class(BeatClass.VENTRICULAR)], (-1, 2))
    listed = spans_of([f for f in findings_of(state) if f.kind is ventricular.RUN])
    real = np.concatenate([true, reference.rhythm.where([Rhythm.VENTRICULAR])])
    svts = reference.rhythm.where([Rhythm.SVT])
    svts = svts[np.diff(svts)[:, 0] >= supraventricular.LISTED_SVT_S]
    as_svt = spans_of(
        [
            f
            for f in findings_of(state)
            if f.kind in (supraventricular.RUN, supraventricular.FLUTTER_OR_SVT)
        ]
    )
    return {
        "runs_true": len(true),
        "runs_hit": _overlapped(true, listed),
        "runs_listed": len(listed),
        "runs_real": _overlapped(listed, real),
        "svts_true": len(svts),
        "svts_hit": _overlapped(svts, as_svt),
    }


def _overlapped(spans: Floats, others: Floats) -> int:
    return int(((spans[:, :1] < others[:, 1]) & (spans[:, 1:] > others[:, 0])).any(axis=1).sum())
