"""Pairs the median beats of annotated records with the cardiologists' boundaries."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from afviewer.analysis import Analysis
from afviewer.analysis.delineation import Mark
from afviewer.arrays import Floats, nearest, row_quantiles
from afviewer.delineation.beat_choice import EPOCH_S, BeatChoice
from afviewer.delineation.median_beats import MedianBeats
from afviewer.evaluation.reference import Rhythm, read_reference
from afviewer.evaluation.wave_marks import read_wave_marks
from afviewer.records import Recording

_STEP_S = 10
_SAME_BEAT_S = 0.15
_FEWEST_MARKED = 3


@dataclass(frozen=True, slots=True)
class MarkedBeat:
    """Holds one median beat, and where the cardiologists put its boundaries."""

    beat_mv: Floats  # (leads, BEAT_SAMPLES), with the leads that they looked at first
    marked_leads: int  # how many those are
    marks_ms: Floats  # (Mark,): the median over the marked beats; no P onset without a P wave
    rr_ms: float


def marked_beats(stem: Path, recording: Recording, analysis: Analysis) -> list[MarkedBeat]:
    """Make a median beat for every epoch, in steps of 10 s, that holds enough marked beats."""
    beats_s, marks_s = read_wave_marks(stem)
    if len(beats_s) == 0 or len(analysis.beats_s) == 0:
        return []
    detected_s = analysis.beats_s[nearest(analysis.beats_s, beats_s)]
    marks_ms = 1000 * (marks_s - detected_s[:, None])
    # f-waves are marked as P waves in places.
    rhythms = read_reference(stem, recording.duration_s).rhythm.at(beats_s)
    marks_ms[np.isin(rhythms, [Rhythm.AF, Rhythm.FLUTTER]), Mark.P_ONSET] = np.nan
    names = [lead.name for lead in recording.leads]
    # A resting ECG is marked in lead II, and a Holter record in all its leads at once.
    order = sorted(range(len(names)), key=lambda lead: names[lead] != "II")
    examples = []
    for start_s in np.unique(beats_s // _STEP_S) * _STEP_S:
        choice = BeatChoice.of(analysis, np.array([start_s, start_s + EPOCH_S]))
        marked = np.isin(detected_s, choice.times_s) & (np.abs(detected_s - beats_s) < _SAME_BEAT_S)
        if marked.sum() < _FEWEST_MARKED:
            continue
        beat_mv = MedianBeats.read(recording, choice).beats_mv[0]
        mostly_marked = np.isfinite(marks_ms[marked]).mean(axis=0) >= 0.5
        medians_ms = np.where(mostly_marked, row_quantiles(marks_ms[marked].T, 0.5), np.nan)
        if np.isfinite(beat_mv).all() and mostly_marked[[Mark.QRS_ONSET, Mark.J_POINT]].all():
            marked_leads = 1 if "II" in names else len(names)
            examples.append(MarkedBeat(beat_mv[order], marked_leads, medians_ms, choice.rr_ms[0]))
    return examples
