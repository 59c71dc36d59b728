"""Sorts all that a review has found into arrhythmias. Every count of events is taken from here."""

from dataclasses import dataclass
from enum import StrEnum, auto
from functools import lru_cache

import numpy as np

from afviewer.labels import BeatClass, Label
from afviewer.measurements.ectopy import unlisted_runs
from afviewer.review.findings.diagnoses import Diagnosis
from afviewer.review.findings.finding import Finding
from afviewer.review.findings.kinds import Kind
from afviewer.review.findings.subtypes import (
    GRAVEST_FIRST,
    PauseCause,
    StChange,
    VentricularRhythm,
)
from afviewer.review.state import State


class Arrhythmia(StrEnum):
    """An arrhythmia is one row of the report. The gravest come first; the values are in exports."""

    VT = auto()
    ASYSTOLE = auto()
    PAUSE = auto()
    AV_BLOCK = auto()
    CAPTURE_FAILURE = auto()
    TYPED_DIAGNOSIS = auto()
    AF = auto()
    FLUTTER = auto()
    FLUTTER_OR_SVT = auto()
    SUPRAVENTRICULAR_RUN = auto()
    SLOW_VENTRICULAR_RUN = auto()
    LOW_RATE = auto()
    ST_EPISODE = auto()
    LONG_QT = auto()
    JUNCTIONAL = auto()
    ATRIAL_RHYTHM_UNCLEAR = auto()
    HIGH_RATE = auto()
    OTHER = auto()
    SIGNAL_LOST = auto()


_RANKS = {arrhythmia: rank for rank, arrhythmia in enumerate(Arrhythmia)}
_OF_KIND = {
    Kind.VENTRICULAR: Arrhythmia.VT,
    Kind.VENTRICULAR_RUN: Arrhythmia.VT,
    Kind.ASYSTOLE: Arrhythmia.ASYSTOLE,
    Kind.CAPTURE_FAILURE: Arrhythmia.CAPTURE_FAILURE,
    Kind.PAUSE: Arrhythmia.PAUSE,
    Kind.AV_BLOCK: Arrhythmia.AV_BLOCK,
    Kind.SLOW: Arrhythmia.LOW_RATE,
    Kind.ST_EPISODE: Arrhythmia.ST_EPISODE,
    Kind.LONG_QT: Arrhythmia.LONG_QT,
    Kind.ADDED: Arrhythmia.OTHER,
    Kind.SUPRAVENTRICULAR_RUN: Arrhythmia.SUPRAVENTRICULAR_RUN,
    Kind.FAST_REGULAR: Arrhythmia.FLUTTER_OR_SVT,
    Kind.JUNCTIONAL: Arrhythmia.JUNCTIONAL,
    Kind.ATRIA_UNCLEAR: Arrhythmia.ATRIAL_RHYTHM_UNCLEAR,
    Kind.FAST: Arrhythmia.HIGH_RATE,
    Kind.SIGNAL_LOST: Arrhythmia.SIGNAL_LOST,
}
_OF_DIAGNOSIS = {  # any other is OTHER
    Diagnosis.VT: Arrhythmia.VT,
    Diagnosis.VF: Arrhythmia.VT,
    Diagnosis.IDIOVENTRICULAR: Arrhythmia.SLOW_VENTRICULAR_RUN,
    Diagnosis.SVT: Arrhythmia.SUPRAVENTRICULAR_RUN,
    Diagnosis.SINUS_TACHYCARDIA: Arrhythmia.HIGH_RATE,
    Diagnosis.ASYSTOLE: Arrhythmia.ASYSTOLE,
    Diagnosis.SINUS_PAUSE: Arrhythmia.ASYSTOLE,
    Diagnosis.CONVERSION_PAUSE: Arrhythmia.ASYSTOLE,
    Diagnosis.CAPTURE_FAILURE: Arrhythmia.CAPTURE_FAILURE,
    Diagnosis.LEADS_OFF: Arrhythmia.SIGNAL_LOST,
    Diagnosis.MOBITZ_1: Arrhythmia.AV_BLOCK,
    Diagnosis.MOBITZ_2: Arrhythmia.AV_BLOCK,
    Diagnosis.HIGH_GRADE: Arrhythmia.AV_BLOCK,
    Diagnosis.THIRD_DEGREE: Arrhythmia.AV_BLOCK,
    Diagnosis.SINUS_BRADYCARDIA: Arrhythmia.LOW_RATE,
    Diagnosis.JUNCTIONAL: Arrhythmia.JUNCTIONAL,
    Diagnosis.ISCHAEMIC_ST: Arrhythmia.ST_EPISODE,
    Diagnosis.NON_ISCHAEMIC_ST: Arrhythmia.ST_EPISODE,
    Diagnosis.LONG_QT: Arrhythmia.LONG_QT,
    Diagnosis.OTHER: Arrhythmia.TYPED_DIAGNOSIS,
}
# While an event of one of these stands, those listed with it are not ruled out.
_MAY_BE = {
    Arrhythmia.ASYSTOLE: (Arrhythmia.PAUSE,),
    Arrhythmia.FLUTTER_OR_SVT: (Arrhythmia.FLUTTER, Arrhythmia.SUPRAVENTRICULAR_RUN),
}


@dataclass(frozen=True, slots=True)
class Event:
    """An event is one occurrence of an arrhythmia: a finding, or a stretch of AF or flutter."""

    arrhythmia: Arrhythmia
    start_s: float
    end_s: float
    per_minute: float = 0.0  # or 0 if it has no rate
    finding: Finding | None = None
    label: Label | None = None
    is_listed: bool = True  # on the worklist; a short or slow supraventricular run is only counted

    @property
    def duration_s(self) -> float:
        """The duration is the time from the onset to the end."""
        return self.end_s - self.start_s

    @property
    def threatens_life(self) -> bool:
        """This is true of sustained VT, VF, a long standstill, and the higher degrees of block."""
        return self.finding is not None and self.finding.threatens_life

    @property
    def gravity(self) -> tuple[float, ...]:
        """Events sort by their gravity: what threatens life first, then by kind and by size."""
        size = self.duration_s
        if not (finding := self.finding):
            return True, _RANKS[self.arrhythmia], 0, -size
        if finding.st_change:
            size = abs(finding.st_shift_uv) * (finding.st_change is not StChange.POSTURE)
        elif finding.cause is PauseCause.ARTEFACT and not finding.diagnosis:
            size = -1 / size  # after every pause that is not in doubt
        elif self.arrhythmia is Arrhythmia.SUPRAVENTRICULAR_RUN and finding.beats:
            size = finding.beats if self.is_listed else -1 / finding.beats
        degree = (
            -1 if finding.diagnosis is Diagnosis.VF else GRAVEST_FIRST.index(finding.block_degree)
        )
        return not self.threatens_life, _RANKS[self.arrhythmia], degree, -size

    def may_be(self, arrhythmia: Arrhythmia) -> bool:
        """Say whether the event, though counted under another, may be of an arrhythmia too."""
        if arrhythmia in _MAY_BE.get(self.arrhythmia, ()):
            return True
        if not (self.finding and (diagnosis := self.finding.diagnosis)):
            return False
        is_of_kind = diagnosis is Diagnosis.OTHER and _OF_KIND[self.finding.kind] is arrhythmia
        return is_of_kind or _OF_DIAGNOSIS.get(diagnosis) is arrhythmia


@lru_cache(maxsize=1)
def events_of(state: State) -> dict[Arrhythmia, list[Event]]:
    """Return the events of every arrhythmia that no one has dismissed, the gravest first.

    The events of AF are its episodes, as a clinician counts them.
    """
    unlisted = unlisted_runs(state, BeatClass.SUPRAVENTRICULAR)
    if state.reviewed_only:
        unlisted = [run for run in unlisted if state.is_reviewed(run.start_s, run.end_s)]
    events = [*_listed_events(state), *(_event_of(run, is_listed=False) for run in unlisted)]
    grouped: dict[Arrhythmia, list[Event]] = {arrhythmia: [] for arrhythmia in Arrhythmia}
    for event in sorted(events, key=lambda event: event.gravity):
        grouped[event.arrhythmia].append(event)
    return grouped


def short_af_runs(state: State) -> list[Event]:
    """Return the runs of AF that are too short to count as episodes, the longest first."""
    runs = (run for run in state.clinical_runs if not state.is_episode(run))
    events = (event_of_rhythm(state, run.start_s, run.end_s, run.label) for run in runs)
    return sorted(events, key=lambda event: event.gravity)


def gravest_event(state: State) -> Event | None:
    """Return the gravest event of a recording, or None if it has none."""
    return min(_listed_events(state), key=lambda event: event.gravity, default=None)


def event_of_rhythm(state: State, start_s: float, end_s: float, label: Label) -> Event:
    """Make the event of a stretch of AF or flutter, with its mean ventricular rate."""
    rr_s = state.beats.rr_s[state.beats.between(start_s + 1e-3, end_s)]
    rr_s = rr_s[np.isfinite(rr_s)]
    arrhythmia = Arrhythmia.AF if label.is_af else Arrhythmia.FLUTTER
    per_minute = 60 / float(rr_s.mean()) if len(rr_s) else 0.0
    return Event(arrhythmia, start_s, end_s, per_minute, label=label)


def arrhythmia_of(finding: Finding) -> Arrhythmia:
    """Return the arrhythmia under which a finding is counted."""
    if finding.kind is Kind.PAUSE and finding.diagnosis is not Diagnosis.LEADS_OFF:
        return Arrhythmia.PAUSE  # whatever its cause
    if finding.diagnosis:
        return _OF_DIAGNOSIS.get(finding.diagnosis, Arrhythmia.OTHER)
    if finding.ventricular_rhythm is VentricularRhythm.SLOW_RUN:
        return Arrhythmia.SLOW_VENTRICULAR_RUN
    return _OF_KIND[finding.kind]


def _listed_events(state: State) -> list[Event]:
    flutter_s = state.labels.where([Label.FLUTTER.code]).tolist()
    return [
        *map(_event_of, state.findings),
        *(event_of_rhythm(state, e.start_s, e.end_s, e.label) for e in state.clinical_episodes),
        *(event_of_rhythm(state, start_s, end_s, Label.FLUTTER) for start_s, end_s in flutter_s),
    ]


def _event_of(finding: Finding, is_listed: bool = True) -> Event:
    span = finding.start_s, finding.end_s
    return Event(arrhythmia_of(finding), *span, finding.per_minute, finding, is_listed=is_listed)
