"""How many beats there are of each class, and how the ectopic ones come."""

from dataclasses import dataclass
from typing import Self

from afviewer.labels import AF_CODES, BeatClass, Label
from afviewer.review.findings.finding import Finding
from afviewer.review.findings.kinds import Kind
from afviewer.review.log.edits import Action
from afviewer.review.state import State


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
    if not state.rules.classifies_beats:
        return None
    return {c: len(state.beats.times_of(c)) for c in BeatClass if c is not BeatClass.ARTEFACT}


def findings_of_class(state: State, beat_class: BeatClass) -> list[Finding]:
    """The findings that speak of beats of a class, although none may have been classed so."""

    def origin(finding: Finding) -> BeatClass | None:
        if finding.diagnosis:
            return finding.diagnosis.beat_class
        return BeatClass.VENTRICULAR if finding.kind is Kind.VENTRICULAR else None

    return [finding for finding in state.findings if origin(finding) is beat_class]


def is_hidden_by_af(state: State, beat_class: BeatClass) -> bool:
    """No beat is supraventricular within AF or flutter, and there may be nothing else."""
    hiding = [*AF_CODES, Label.FLUTTER.code, Label.NOISE.code]
    everywhere = bool(state.labels.fills(hiding, 0, state.duration_s))
    return beat_class is BeatClass.SUPRAVENTRICULAR and everywhere
