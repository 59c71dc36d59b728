"""These measures count the beats of each class, and the patterns of the ectopic ones."""

from dataclasses import dataclass
from typing import Self

from afviewer.labels import AF_CODES, BeatClass, Label
from afviewer.review.findings.finding import Finding
from afviewer.review.findings.kinds import Kind
from afviewer.review.log.edits import Action
from afviewer.review.state import State


@dataclass(frozen=True, slots=True)
class Ectopy:
    """This class holds the counts of PVCs, or of PACs, and of the patterns in which they come."""

    beats: int
    couplets: int
    bigeminy: int  # periods
    trigeminy: int
    runs: list[Finding]  # but for those that were dismissed

    @classmethod
    def of(cls, state: State, beat_class: BeatClass) -> Self:
        """Count the beats in force of one ectopic class, and their patterns."""
        runs = state.beats.runs
        return cls(
            beats=len(state.beats.times_of(beat_class)),
            couplets=runs.couplets(beat_class),
            bigeminy=runs.count_geminy_periods(beat_class, every=2),
            trigeminy=runs.count_geminy_periods(beat_class, every=3),
            runs=[
                run
                for run in runs.of_class(beat_class)
                if state.verdict(run.kind, run.start_s, run.end_s) is not Action.DISMISS
            ],
        )

    @property
    def longest(self) -> Finding:
        """The longest run is the one with the most beats. There has to be a run."""
        return max(self.runs, key=lambda run: (run.beats, run.per_minute))

    @property
    def fastest(self) -> Finding:
        """The fastest run is the one with the highest rate. There has to be a run."""
        return max(self.runs, key=lambda run: run.per_minute)


def class_counts(state: State) -> dict[BeatClass, int] | None:
    """Count the beats of each class, or return None if the analysis does not class them."""
    if not state.rules.classifies_beats:
        return None
    return {
        beat_class: len(state.beats.times_of(beat_class))
        for beat_class in BeatClass
        if beat_class is not BeatClass.ARTEFACT
    }


def findings_of_class(state: State, beat_class: BeatClass) -> list[Finding]:
    """Return the findings that imply beats of a class, even if no beat was classed so.

    A stretch of possible VT is one, so the report must not then say that it found no PVC.
    """

    def origin(finding: Finding) -> BeatClass | None:
        if finding.diagnosis:
            return finding.diagnosis.beat_class
        return BeatClass.VENTRICULAR if finding.kind is Kind.VENTRICULAR else None

    return [finding for finding in state.findings if origin(finding) is beat_class]


def is_hidden_by_af(state: State, beat_class: BeatClass) -> bool:
    """Say whether beats of a class could not be looked for anywhere in a recording.

    No beat is a PAC within AF or flutter, and all that can be read may be AF or flutter.
    """
    hiding = [*AF_CODES, Label.FLUTTER.code, Label.NOISE.code]
    everywhere = bool(state.labels.fills(hiding, 0, state.duration_s))
    return beat_class is BeatClass.SUPRAVENTRICULAR and everywhere
