"""The figures of a whole recording."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from afviewer.labels import AF_CODES, BeatClass, Label, Status
from afviewer.measurements.ectopy import class_counts
from afviewer.review.findings.finding import Category
from afviewer.review.findings.kinds import Kind
from afviewer.review.log.edits import Action, Change
from afviewer.review.state import State
from afviewer.timeline import INSTANT_S, Timeline


@dataclass(frozen=True, slots=True)
class Summary:
    duration_s: float
    analysed_s: float  # all but noise
    af_s: float  # short runs included
    regular_af_s: float
    flutter_s: float
    reviewed_s: float
    in_bulk_s: float  # the part of that which no decision was about in particular
    episodes: int  # counted clinically, across noise
    regular_stretches: int
    short_runs: int
    longest_s: float
    findings: Counter[Kind]
    categories: Counter[Category]  # the same findings, with the readers' diagnoses
    beats: dict[BeatClass, int] | None  # None if they are not classified

    @classmethod
    def of(cls, state: State) -> Self:
        episodes = state.clinical_episodes
        reviewed_s = state.statuses.total_s([Status.ACCEPTED.code, Status.RELABELLED.code])
        singly = (c for c in state.changes(Action.ACCEPT, Action.RELABEL) if not c.origin)
        in_bulk_s = reviewed_s - covered_s(state, singly)
        return cls(
            duration_s=state.duration_s,
            analysed_s=state.labels.total_s(x.code for x in Label if x is not Label.NOISE),
            af_s=state.labels.total_s(AF_CODES),
            regular_af_s=state.labels.total_s([Label.AF_REGULAR.code]),
            flutter_s=state.labels.total_s([Label.FLUTTER.code]),
            reviewed_s=reviewed_s,
            in_bulk_s=in_bulk_s if in_bulk_s > INSTANT_S else 0.0,
            episodes=len(episodes),
            regular_stretches=len(state.labels.where([Label.AF_REGULAR.code])),
            short_runs=len(state.clinical_runs) - len(episodes),
            longest_s=max((episode.duration_s for episode in episodes), default=0.0),
            findings=Counter(finding.kind for finding in state.findings),
            categories=Counter(finding.category for finding in state.findings),
            beats=class_counts(state),
        )

    @property
    def burden(self) -> float | None:
        """AF's share of the analysed time; None if nothing could be read."""
        return self.af_s / self.analysed_s if self.analysed_s > 0 else None


def covered_s(state: State, changes: Iterable[Change]) -> float:
    """The time that at least one of the changes is of."""
    blank = Timeline.constant(0, state.duration_s)
    return blank.painted((change.start_s, change.end_s, 1) for change in changes).total_s([1])


def unclear_s(state: State) -> float:
    """The time in which AF can be neither found nor ruled out, and that no one has decided."""
    found = (f for f in state.findings if f.kind is Kind.ATRIA_UNCLEAR and not f.diagnosis)
    return sum(float(state.labels.time_in([Label.OTHER.code], f.start_s, f.end_s)) for f in found)
