"""The summary holds the main figures of a whole recording."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

from afviewer.findings import atrial
from afviewer.findings.finding import Finding
from afviewer.findings.standing import findings_of
from afviewer.labels import AF_CODES, BeatClass, Label, Status
from afviewer.measurements.ectopy import class_counts
from afviewer.measurements.intervals import IntervalSummary
from afviewer.review.log.edits import Change
from afviewer.review.state import State
from afviewer.timeline import INSTANT_S, Timeline


@dataclass(frozen=True, slots=True)
class Summary:
    """A summary holds a review's times, counts of episodes, findings and beats."""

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
    findings: Counter[str]  # by the ids of their kinds
    titles: Counter[str]  # of the same findings, the gravest first
    beats: dict[BeatClass, int] | None  # None if they are not classified
    intervals: IntervalSummary | None  # None if they were not measured

    @classmethod
    def of(cls, state: State) -> Self:
        """Measure a review as it now stands."""
        episodes, delineation = state.clinical_episodes, state.delineation
        reviewed_s = state.statuses.total_s([Status.ACCEPTED.code, Status.RELABELLED.code])
        in_bulk_s = state.in_bulk.total_s([1])
        return cls(
            duration_s=state.duration_s,
            analysed_s=state.labels.total_s(
                label.code for label in Label if label is not Label.NOISE
            ),
            af_s=state.labels.total_s(AF_CODES),
            regular_af_s=state.labels.total_s([Label.AF_REGULAR.code]),
            flutter_s=state.labels.total_s([Label.FLUTTER.code]),
            reviewed_s=reviewed_s,
            in_bulk_s=in_bulk_s if in_bulk_s > INSTANT_S else 0.0,
            episodes=len(episodes),
            regular_stretches=len(state.labels.where([Label.AF_REGULAR.code])),
            short_runs=len(state.clinical_runs) - len(episodes),
            longest_s=max((episode.duration_s for episode in episodes), default=0.0),
            findings=Counter(finding.kind.id for finding in findings_of(state)),
            titles=Counter(finding.title for finding in findings_of(state)),
            beats=class_counts(state),
            intervals=IntervalSummary.of(delineation, state.limits) if delineation else None,
        )

    @property
    def burden(self) -> float | None:
        """The burden is AF's share of the analysed time, or None if nothing could be read."""
        return self.af_s / self.analysed_s if self.analysed_s > 0 else None


def covered_s(state: State, changes: Iterable[Change]) -> float:
    """Return the seconds of the recording that at least one of some changes covers."""
    blank = Timeline.constant(0, state.duration_s)
    return blank.painted((change.start_s, change.end_s, 1) for change in changes).total_s([1])


def unclear(state: State) -> list[Finding]:
    """Return the stretches of unclear atrial rhythm that no one has named or dismissed."""
    return [f for f in findings_of(state) if f.kind is atrial.UNCLEAR and not f.diagnosis]


def unclear_s(state: State) -> float:
    """Return the seconds of unclear atrial rhythm that no one has named or relabelled.

    In that time, AF is neither found nor ruled out.
    """
    return sum(
        float(state.labels.time_in([Label.OTHER.code], finding.start_s, finding.end_s))
        for finding in unclear(state)
    )
