"""Verdicts say whether each finding, flag or symptom stands, and what a reader has named it."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np

from afviewer.arrays import Floats
from afviewer.labels import LABELS, Label
from afviewer.review.findings.diagnoses import Diagnosis
from afviewer.review.findings.finding import Finding
from afviewer.review.findings.kinds import VENTRICULAR_KINDS, Kind, Role
from afviewer.review.log.edits import Action, Change
from afviewer.timeline import Timeline

VERDICT_ACTIONS = (Action.CONFIRM, Action.DISMISS, Action.NAME, Action.FLAG, Action.CAPTION)
# A finding may shift so far with a new analysis. One that ends on beats may not gain another.
_SLACK_S, _SLACK_ON_BEATS_S = 1.0, 0.15
_ON_BEATS = (Kind.VENTRICULAR_RUN, Kind.SUPRAVENTRICULAR_RUN, Kind.PAUSE)
# Naming a finding confirms it, and flagging a span anew cancels the verdict on its flag.
_MEANINGS = {Action.NAME: Action.CONFIRM, Action.FLAG: None}


class Verdicts:
    """This class looks up people's verdicts and diagnoses.

    A verdict holds only for what it covered, so a finding that has grown is open again.
    """

    def __init__(self, changes: Iterable[Change], excluded: Timeline, relabelled: Timeline) -> None:
        """`excluded` is 1 where a person has relabelled the time as noise.

        `relabelled` has the labels that people gave after a look at that very time, or else -1.
        """
        self._excluded = excluded if excluded.codes.any() else None
        self._relabelled = relabelled
        self._relabelled_edges_s = relabelled.where(range(len(LABELS))).ravel().tolist()
        self._answers: dict[tuple[Kind, float, float], Action | None] = {}
        self._by_kind: dict[str, list[Change]] = defaultdict(list)
        self._names: list[Change] = []
        self._typed: dict[tuple[float, float], str] = {}
        for change in changes:
            if change.action is Action.CAPTION:
                self._typed[change.start_s, change.end_s] = change.text
                continue
            kinds = {_kind_of(change)}
            if change.action is Action.NAME:
                self._names.append(change)
                kinds.add(Kind.ADDED)
            # An edit of its beats may turn a ventricular event from one kind into the other.
            if change.action is not Action.DISMISS and _kind_of(change) in VENTRICULAR_KINDS:
                kinds.update(VENTRICULAR_KINDS)
            for kind in kinds:
                self._by_kind[kind].append(change)

    def on(self, kind: Kind, start_s: float, end_s: float) -> Action | None:
        """Return CONFIRM or DISMISS if a person has judged an item, and otherwise None."""
        if (key := (kind, start_s, end_s)) not in self._answers:  # weeks have thousands of items
            self._answers[key] = self._looked_up(*key)
        return self._answers[key]

    def _looked_up(self, kind: Kind, start_s: float, end_s: float) -> Action | None:
        if kind.traits.role is Role.FINDING and self._is_excluded(start_s, end_s):
            return Action.DISMISS
        if latest := self._in_force(kind, start_s, end_s):
            return _MEANINGS.get(latest.action, latest.action)
        return Action.DISMISS if self.label_given(kind, start_s, end_s) else None

    def of(self, finding: Finding) -> Action | None:
        """Return CONFIRM or DISMISS if a person has judged a finding, and otherwise None."""
        return self.on(finding.kind, finding.start_s, finding.end_s)

    def stands(self, finding: Finding) -> bool:
        """Say whether no one has dismissed a finding."""
        return self.of(finding) is not Action.DISMISS

    def label_given(self, kind: Kind, start_s: float, end_s: float) -> Label | None:
        """Return the label that answers a finding, as flutter answers "Flutter or SVT?"."""
        is_relabelled = bisect(self._relabelled_edges_s, (start_s + end_s) / 2) % 2
        if not is_relabelled or kind.traits.urgent or not kind.traits.ruled_out_by:
            return None
        answers = [label.code for label in kind.traits.ruled_out_by if label is not Label.NOISE]
        if not self._relabelled.fills(answers, start_s, end_s):
            return None
        return LABELS[int(self._relabelled.prevailing(np.array([start_s, end_s]))[0])]

    def confirmed_as_run(self, finding: Finding) -> bool:
        """Say whether a person has confirmed a finding as a ventricular run of its own."""
        latest = self._in_force(finding.kind, finding.start_s, finding.end_s)
        is_of_run = latest is not None and _kind_of(latest) is finding.kind is Kind.VENTRICULAR_RUN
        return is_of_run and self.stands(finding)

    def in_bulk(self, finding: Finding) -> bool:
        """Say whether a finding was judged along with others, and so perhaps not looked at."""
        latest = self._in_force(finding.kind, finding.start_s, finding.end_s)
        return latest is not None and latest.origin is not None

    def named(self, findings: list[Finding]) -> list[Finding]:
        """Return some findings with their diagnoses, followed by those that people have added.

        A diagnosis whose finding has gone, as after a new analysis, stays as an added finding.
        """
        if not self._names:
            return findings
        used = {
            change
            for finding in findings
            for change in self._covering(finding.kind, finding.start_s, finding.end_s)
        }
        added = {
            (change.start_s, change.end_s): Finding(Kind.ADDED, change.start_s, change.end_s)
            for change in self._names
            if change not in used
            if change.detail == Kind.ADDED
            or self.on(Kind(change.detail), change.start_s, change.end_s) is Action.CONFIRM
        }
        return [self._with_diagnosis(finding) for finding in (*findings, *added.values())]

    def added_rhythms_s(self) -> Floats:
        """Return the spans that readers have selected and named as a rhythm, such as VT."""
        latest = {(c.start_s, c.end_s): c for c in self._names if c.detail == Kind.ADDED}
        spans = [
            span
            for span, change in latest.items()
            if Diagnosis(change.text).beat_class and self.on(Kind.ADDED, *span) is Action.CONFIRM
        ]
        return np.reshape(spans, (-1, 2))

    def is_named(self, finding: Finding) -> bool:
        """Say whether a reader has given a finding a diagnosis."""
        return self._with_diagnosis(finding).diagnosis is not None

    def spans_named(self, diagnosis: Diagnosis) -> list[tuple[float, float]]:
        """Return the spans whose latest diagnosis is a given one."""
        latest = {(change.start_s, change.end_s): change for change in self._names}
        return [span for span, change in latest.items() if change.text == diagnosis]

    def _with_diagnosis(self, finding: Finding) -> Finding:
        changes = self._covering(finding.kind, finding.start_s, finding.end_s)
        if not (name := next((c for c in changes if c.action is Action.NAME), None)):
            return finding
        diagnosis, span = Diagnosis(name.text), (name.start_s, name.end_s)
        typed = self._typed.get(span, "") if diagnosis is Diagnosis.OTHER else ""
        return replace(finding, diagnosis=diagnosis, typed_diagnosis=typed)

    def _in_force(self, kind: Kind, start_s: float, end_s: float) -> Change | None:
        """Return the latest judgement, of which one made in bulk overrules no other."""
        in_bulk = None
        for change in self._covering(kind, start_s, end_s):
            if not change.origin:
                return in_bulk if in_bulk and change.action is Action.FLAG else change
            in_bulk = in_bulk or change
        return in_bulk

    def _covering(self, kind: Kind, start_s: float, end_s: float) -> Iterator[Change]:
        """Yield the verdicts that cover an item, the latest first."""
        if kind not in self._by_kind:
            return
        # One key may judge thousands of gathered findings, so the search is narrowed first.
        starts_s, ends_s = self._spans_by_kind[kind]
        near = np.flatnonzero((starts_s - _SLACK_S <= start_s) & (end_s <= ends_s + _SLACK_S))
        changes = (self._by_kind[kind][index] for index in near[::-1].tolist())
        yield from (change for change in changes if _covers(change, kind, start_s, end_s))

    @cached_property
    def _spans_by_kind(self) -> dict[str, Floats]:
        """These are the starts and the ends of each kind's verdicts, as (2, n)."""
        return {
            kind: np.array([(change.start_s, change.end_s) for change in changes]).T
            for kind, changes in self._by_kind.items()
        }

    def _is_excluded(self, start_s: float, end_s: float) -> bool:
        return self._excluded is not None and all(
            code for *_, code in self._excluded.spans(start_s, end_s)
        )


def _kind_of(change: Change) -> Kind:
    """Return the kind of item that a verdict was given on."""
    if change.action is Action.FLAG:
        return Kind.FLAG
    return Kind(change.detail if change.action is Action.NAME else change.text)


def _covers(change: Change, kind: Kind, start_s: float, end_s: float) -> bool:
    """Say whether a verdict covers an item.

    The detector's findings get some slack, since they shift with the beats. What a person has
    placed gets none.
    """
    if kind.traits.role is Role.FINDING and kind is not Kind.ADDED:
        slack_s = _SLACK_ON_BEATS_S if _kind_of(change) in _ON_BEATS else _SLACK_S
        return change.start_s - slack_s <= start_s and end_s <= change.end_s + slack_s
    return (change.start_s, change.end_s) == (start_s, end_s)
