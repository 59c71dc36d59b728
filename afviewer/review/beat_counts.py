"""How many beats there are of each class, and how the ectopic ones come."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from afviewer.labels import AF_CODES, BeatClass, Label
from afviewer.review.diagnoses import Diagnosis
from afviewer.review.edits import Action
from afviewer.review.findings import Finding
from afviewer.review.kinds import Kind
from afviewer.review.state import State

_STANDSTILLS = (Diagnosis.ASYSTOLE, Diagnosis.SINUS_PAUSE)


@dataclass(frozen=True, slots=True)
class Ectopy:
    """Of one class."""

    beats: int
    couplets: int
    bigeminy: int  # periods
    trigeminy: int
    runs: list[Finding]  # but for those that were dismissed

    @classmethod
    def of(cls, state: State, beat_class: BeatClass) -> Self:
        runs = state.beats.runs
        return cls(
            beats=len(state.beats.times_of(beat_class)),
            couplets=runs.couplets(beat_class),
            bigeminy=runs.periods_of(beat_class, every=2),
            trigeminy=runs.periods_of(beat_class, every=3),
            runs=[
                r
                for r in runs.of_class(beat_class)
                if state.verdict(r.kind, r.start_s, r.end_s) is not Action.DISMISS
            ],
        )

    @property
    def longest(self) -> Finding:
        return max(self.runs, key=lambda run: (run.beats, run.per_minute))

    @property
    def fastest(self) -> Finding:
        return max(self.runs, key=lambda run: run.per_minute)


def class_counts(state: State) -> dict[BeatClass, int] | None:
    """None if the beats are not classified."""
    if not state.analysis.classification:
        return None
    return {c: len(state.beats.times_of(c)) for c in BeatClass if c is not BeatClass.ARTEFACT}


def pauses(state: State) -> list[Finding]:
    """Those that stand, and that are no lead which has come off."""
    listed = (finding for finding in state.findings if finding.kind is Kind.PAUSE)
    return [finding for finding in listed if finding.diagnosis is not Diagnosis.LEADS_OFF]


def standstills(state: State) -> list[Finding]:
    """What may be longer than any pause, but has no beat on each side to be measured by."""
    return [
        f
        for f in state.findings
        if f.kind is not Kind.PAUSE
        and (f.diagnosis in _STANDSTILLS if f.diagnosis else f.kind is Kind.ASYSTOLE)
    ]


def uncounted(state: State, beat_class: BeatClass) -> list[Finding]:
    """The findings that speak of beats of a class, although none may have been classed so."""

    def origin(finding: Finding) -> BeatClass | None:
        if finding.diagnosis:
            return finding.diagnosis.beat_class
        return BeatClass.VENTRICULAR if finding.kind is Kind.VENTRICULAR else None

    return [finding for finding in state.findings if origin(finding) is beat_class]


def is_hidden(state: State, beat_class: BeatClass) -> bool:
    """No beat is supraventricular within AF or flutter, and there may be nothing else."""
    hiding = [*AF_CODES, Label.FLUTTER.code, Label.NOISE.code]
    everywhere = bool(state.labels.fills(hiding, 0, state.duration_s))
    return beat_class is BeatClass.SUPRAVENTRICULAR and everywhere


def longest_rr(state: State) -> tuple[float, float] | None:
    """Its start and its end: a pause that stands, or else an interval that can be trusted."""
    beats = state.beats
    if spans := [(f.start_s, f.end_s) for f in pauses(state)]:
        return max(spans, key=lambda span: span[1] - span[0])
    lengths_s = np.nan_to_num(beats.rr_s)
    for finding in state.all_findings:
        if finding.kind is Kind.PAUSE:
            lengths_s[beats.between(finding.end_s, finding.end_s + 0.01)] = 0
    if not lengths_s.any():
        return None
    last = int(lengths_s.argmax())
    return float(beats.times_s[last - 1]), float(beats.times_s[last])
