"""These measures count the beats of each class, and the patterns of the ectopic ones."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from afviewer.labels import AF_CODES, BeatClass, Label
from afviewer.review.findings.finding import Finding, spans_of
from afviewer.review.findings.kinds import VENTRICULAR_KINDS, Kind
from afviewer.review.state import State

# A share of the beats is taken of these, so that excluded and unknown beats dilute none.
CLASSIFIED = (BeatClass.NORMAL, BeatClass.SUPRAVENTRICULAR, BeatClass.VENTRICULAR, BeatClass.PACED)
_KINDS_OF_RUNS = {
    BeatClass.VENTRICULAR: VENTRICULAR_KINDS,
    BeatClass.SUPRAVENTRICULAR: (Kind.SUPRAVENTRICULAR_RUN, Kind.FAST_REGULAR),
}


@dataclass(frozen=True, slots=True)
class Ectopy:
    """This class holds the counts of PVCs, or of PACs, and of the patterns in which they come."""

    beats: int
    couplets: int
    bigeminy: int  # periods
    trigeminy: int
    runs: list[Finding]  # whose beats could be counted, but for those that were dismissed

    @classmethod
    def of(cls, state: State, beat_class: BeatClass) -> Self:
        """Count the beats in force of one ectopic class, and their patterns."""
        runs = state.beats.runs
        listed = (f for f in state.all_findings if f.beats and f.kind in _KINDS_OF_RUNS[beat_class])
        return cls(
            beats=len(state.beats.times_of(beat_class)),
            couplets=runs.couplets(beat_class),
            bigeminy=runs.count_geminy_periods(beat_class, every=2),
            trigeminy=runs.count_geminy_periods(beat_class, every=3),
            runs=sorted(
                [*filter(state.verdicts.stands, listed), *unlisted_runs(state, beat_class)],
                key=lambda run: run.start_s,
            ),
        )


def unlisted_runs(state: State, beat_class: BeatClass) -> list[Finding]:
    """Return the runs of a class that are no part of any finding, as they are short or slow."""
    listed = (f for f in state.all_findings if f.kind in _KINDS_OF_RUNS[beat_class])
    starts_s, ends_s = np.sort(spans_of(listed), axis=0).T
    runs = state.beats.runs.of_class(beat_class)
    middles_s = np.array([(run.start_s + run.end_s) / 2 for run in runs])
    is_alone = np.searchsorted(starts_s, middles_s) == np.searchsorted(ends_s, middles_s)
    return [run for run, alone in zip(runs, is_alone.tolist(), strict=True) if alone]


def beat_share(state: State, beat_class: BeatClass) -> float | None:
    """Return a class's share of the beats that have a class, or None if none has."""
    total = sum(len(state.beats.times_of(each)) for each in CLASSIFIED)
    return len(state.beats.times_of(beat_class)) / total if total else None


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
