"""These measures count the beats of each class, and the patterns of the ectopic ones."""

from dataclasses import dataclass
from typing import Self

from afviewer.findings import facts, supraventricular, ventricular
from afviewer.findings.finding import Finding
from afviewer.findings.standing import all_findings_of, findings_of
from afviewer.labels import AF_OR_FLUTTER_CODES, BeatClass, Label
from afviewer.review.state import State

# A share of the beats is taken of these, so that excluded and unknown beats dilute none.
CLASSIFIED = (BeatClass.NORMAL, BeatClass.SUPRAVENTRICULAR, BeatClass.VENTRICULAR, BeatClass.PACED)


@dataclass(frozen=True, slots=True)
class Ectopy:
    """This class holds the counts of PVCs, or of PACs, and of the patterns in which they come."""

    beats: int
    couplets: int
    bigeminy: int  # periods
    trigeminy: int

    @classmethod
    def of(cls, state: State, beat_class: BeatClass) -> Self:
        """Count the beats in force of one ectopic class, and their patterns."""
        runs = state.beats.runs
        return cls(
            beats=len(state.beats.counted_s(beat_class)),
            couplets=len(runs.couplets_s(beat_class)),
            bigeminy=runs.count_geminy_periods(beat_class, every=2),
            trigeminy=runs.count_geminy_periods(beat_class, every=3),
        )


def counted_runs(state: State, beat_class: BeatClass) -> list[Finding]:
    """Return the runs of PVCs or PACs whose beats could be counted, in the order of time."""
    kind = ventricular.RUN if beat_class is BeatClass.VENTRICULAR else supraventricular.RUN
    listed = [
        f for f in all_findings_of(state) if f.kind.topic == kind.topic if f.stands or not f.topic
    ]
    runs = state.beats.runs.of_class(beat_class)
    escapes_s = {run.start_s for run in runs if run.is_escape}
    counted = [
        *(finding for finding in listed if finding.beats and finding.stands),
        *(Finding(kind, *run[:4]) for run in supraventricular.outside(runs, listed)),
    ]
    return sorted(
        (run for run in counted if run.start_s not in escapes_s), key=lambda run: run.start_s
    )


def beat_share(state: State, beat_class: BeatClass) -> float | None:
    """Return a class's share of the beats that have a class, but no escape beats, or else None."""
    total = sum(len(state.beats.times_of(each)) for each in CLASSIFIED)
    return len(state.beats.counted_s(beat_class)) / total if total else None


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
            is_escape = facts.escape_beats in finding.diagnosis.facts and finding.topic
            return None if is_escape else finding.diagnosis.beat_class
        return BeatClass.VENTRICULAR if finding.kind is ventricular.VT_OR_VF else None

    return [finding for finding in findings_of(state) if origin(finding) is beat_class]


def is_hidden_by_af(state: State, beat_class: BeatClass) -> bool:
    """Say whether beats of a class could not be looked for anywhere in a recording.

    No beat is a PAC within AF or flutter, and all that can be read may be AF or flutter.
    """
    hiding = [*AF_OR_FLUTTER_CODES, Label.NOISE.code]
    everywhere = bool(state.labels.fills(hiding, 0, state.duration_s))
    return beat_class is BeatClass.SUPRAVENTRICULAR and everywhere
