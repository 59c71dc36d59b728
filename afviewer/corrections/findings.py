"""Spreads the dismissal or the name of a finding to the open ones that are like it."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from afviewer.arrays import Bools, Floats, Ints
from afviewer.corrections.description import Description
from afviewer.corrections.places import Places, packed
from afviewer.corrections.topic import UNSETTLED, Topic, Unit, numbered_changes, settles
from afviewer.dsp.grid import SEGMENT_S
from afviewer.findings import decisions, facts
from afviewer.findings.finding import Finding, spans_of
from afviewer.findings.standing import all_findings_of
from afviewer.findings.terms import Diagnosis, Role
from afviewer.language import _
from afviewer.review.log.edits import VERDICTS, Change, Origin
from afviewer.review.state import State

_STANDS = 0.7  # the detector's score for a finding that it has made
# By so much, two findings differ in a feature if they are no longer alike.
_LOG_DURATION, _SEGMENT, _BEATS, _ST_SHIFT_UV = 1.5, 3.5, 2.0, 200.0
_MOST_BEATS = 40


class Outcome(NamedTuple):
    """An outcome is what a reader has made of a finding. By default, it stands as it was found."""

    is_dismissed: bool = False
    is_noise: bool = False  # which is one of the two things that a dismissal can mean
    diagnosis: Diagnosis | None = None
    typed: str = ""


@dataclass(frozen=True, eq=False)
class FindingTopic(Topic):
    """A place is a finding of one topic, and a value is the index of an outcome."""

    page, unit = 12, Unit.FINDINGS

    findings: list[Finding]
    outcomes: list[Outcome]

    @classmethod
    def of(cls, state: State, description: Description, topic: str) -> Self:
        """Describe a review's findings of one topic. None that is adopted is looked at again."""
        verdicts = {each.span: (edit, each) for edit, each in numbered_changes(state, *VERDICTS)}
        findings, outcomes, decided_by = [], [], []
        for finding in sorted(all_findings_of(state), key=lambda finding: finding.start_s):
            edit, verdict = verdicts.get(finding.span, (UNSETTLED, None))
            is_settled = finding.done and verdict is not None and settles(verdict)
            is_open = not finding.done or bool(
                finding.stands and verdict and verdict.origin is Origin.BULK
            )
            is_of_topic = (finding.topic or finding.kind.topic) == topic
            if is_of_topic and finding.kind.role is Role.FINDING and (is_settled or is_open):
                findings.append(finding)
                outcomes.append(_outcome_of(state, finding) if is_settled else Outcome())
                decided_by.append(edit if is_settled else UNSETTLED)
        different = list(dict.fromkeys([Outcome(), *outcomes]))
        detected = np.zeros(len(findings), int)
        points = np.array([_point(description, finding) for finding in findings])
        return cls(
            state,
            topic,
            Places(packed(points), _STANDS * np.eye(len(different))[detected], detected),
            np.array([different.index(outcome) for outcome in outcomes], int),
            np.array(decided_by, int),
            detected > 0,
            findings,
            different,
        )

    def rule_out(self, is_possible: Bools) -> None:
        """What threatens life gets a look of its own."""
        is_possible[[finding.threatens_life for finding in self.findings]] = False

    def spans_s(self, places: Ints) -> Floats:
        return spans_of(self.findings[place] for place in places)

    def changes(self, places: Ints, values: Ints) -> list[Change]:
        pairs = zip(places, values, strict=True)
        return [change for place, value in pairs for change in self._decision(place, value)]

    def caption(self, place: int, value: int) -> str:
        title, outcome = self.findings[place].short_title, self.outcomes[value]
        if outcome.diagnosis:
            return f"{title} → " + (
                outcome.typed or _(outcome.diagnosis.short or outcome.diagnosis.caption)
            )
        return f"{title} → " + (_("artefact") if outcome.is_noise else _("dismissed"))

    def _decision(self, place: int, value: int) -> list[Change]:
        finding, outcome = self.findings[place], self.outcomes[value]
        if outcome.diagnosis:
            return decisions.naming(self.state, finding, outcome.diagnosis, outcome.typed)
        is_likeliest_noise = facts.noise in decisions.meanings_of_dismissal(finding)[0].facts
        return decisions.dismissal(self.state, finding, is_likeliest_noise != outcome.is_noise)


def _outcome_of(state: State, finding: Finding) -> Outcome:
    if finding.stands:
        return Outcome(diagnosis=finding.diagnosis, typed=finding.typed_diagnosis)
    return Outcome(True, bool(state.rhythms.excluded.fills([1], *finding.span)))


def _point(description: Description, finding: Finding) -> Floats:
    """Describe a finding by the detector's beats and segments, which no decision changes."""
    first, stop = np.searchsorted(description.beats_s, finding.span)
    beats = description.beats.points(slice(first, stop, (stop - first) // _MOST_BEATS + 1))
    middle = min(int(sum(finding.span) / 2 // SEGMENT_S), len(description.segments.detected) - 1)
    parts = [
        [np.log(finding.duration_s + 1) / _LOG_DURATION, finding.st_shift_uv / _ST_SHIFT_UV],
        description.segments.points(np.array([middle]))[0] / _SEGMENT,
        beats.sum(axis=0) / max(len(beats), 1) / _BEATS,
    ]
    return np.concatenate(parts)
