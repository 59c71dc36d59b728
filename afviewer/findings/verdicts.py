"""Verdicts say whether each finding, flag or symptom stands."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property

import numpy as np

from afviewer.arrays import Floats
from afviewer.findings.finding import Finding
from afviewer.findings.terms import Diagnosis, Gravity, Kind, Role
from afviewer.labels import LABELS, Label
from afviewer.review.log.edits import VERDICTS, Action, Change
from afviewer.review.log.precedence import are_one_event, by_precedence
from afviewer.review.state import State

# A finding may shift so far with a new analysis. One that ends on beats may not gain another.
_SLACK_S, _SLACK_ON_BEATS_S = 1.0, 0.15
_ADDED, _FLAG = "added", "flag"
_VENTRICULAR = ("ventricular", "ventricular_run", "escape_rhythm")
# Naming a finding confirms it, and flagging a span anew cancels the verdict on its flag.
_MEANINGS = {Action.NAME: Action.CONFIRM, Action.FLAG: None}


class Verdicts:
    """This class looks up people's verdicts by the kind and the span that they were given on.

    A verdict holds only for what it covered, so a finding that has grown is open again. The names
    here are those up to format 3, which changed no facts. `decided.py` applies the later ones.
    """

    def __init__(
        self, state: State, kinds: Mapping[str, Kind], diagnoses: Mapping[str, Diagnosis]
    ) -> None:
        # The state keeps this, so to keep the state too would leave its arrays to the collector.
        self._decisions, self._kinds, self._diagnoses = state.decisions, kinds, diagnoses
        captions = by_precedence(state.changes(Action.CAPTION))
        self._captions = {each.span: each.text for each in captions}
        self._excluded = state.rhythms.excluded if state.rhythms.excluded.codes.any() else None
        self._excluded_edges_s = state.rhythms.excluded.where([1]).ravel().tolist()
        self._relabelled = state.rhythms.answers
        self._relabelled_edges_s = self._relabelled.where(range(len(LABELS))).ravel().tolist()
        self._by_kind: dict[str, list[Change]] = defaultdict(list)
        self._old_names: list[Change] = []
        for change in state.changes(*VERDICTS, Action.FLAG):
            about = {_kind_of(change)}
            if change.action is Action.NAME:
                if change.topic or self._is_replaced(change):
                    continue
                self._old_names.append(change)
                about.add(_ADDED)
            # An edit of its beats may turn a ventricular event from one kind into the other.
            if change.action is not Action.DISMISS and _kind_of(change) in _VENTRICULAR:
                about.update(_VENTRICULAR)
            for kind in about:
                self._by_kind[kind].append(change)

    def judged(self, finding: Finding) -> Finding:
        """Return a finding with what people have said of it."""
        covering = list(self._covering(finding))
        latest, label = _in_force(covering), self.label_given(finding)
        verdict = _MEANINGS.get(latest.action, latest.action) if latest else None
        may_be_noise = finding.is_technical and latest and latest.topic
        if (label and not latest) or (self.is_excluded(finding) and not may_be_noise):
            verdict = Action.DISMISS
        if verdict is None and not finding.done:
            return finding
        label = label if verdict is Action.DISMISS else None
        in_bulk = latest is not None and latest.origin is not None
        finding = replace(finding, verdict=verdict, in_bulk=in_bulk, label=label)
        name = next((change for change in covering if change.action is Action.NAME), None)
        return self.named(finding, name) if name else finding

    def named(self, finding: Finding, name: Change) -> Finding:
        """Return a finding with the diagnosis in a change of the action NAME."""
        diagnosis = self._diagnoses[name.text].as_meant_by(name)
        subtype = diagnosis if diagnosis.export else None
        if name.version <= 3:  # the detector's degree or cause was exported beside the name
            subtype = None if finding.kind in _VENTRICULAR else finding.subtype
        typed = self.typed(name.span) if diagnosis == "other" else ""
        return replace(finding, diagnosis=diagnosis, typed_diagnosis=typed, subtype=subtype)

    def typed(self, span: tuple[float, float]) -> str:
        """Return the words with which a reader has named a span, if any."""
        return self._captions.get(span, "")

    def is_excluded(self, finding: Finding) -> bool:
        """Say whether a person has relabelled all of a finding's time as noise."""
        if self._excluded is None or finding.kind.role is not Role.FINDING:
            return False
        if finding.duration_s and bisect(self._excluded_edges_s, max(finding.start_s, 0)) % 2 == 0:
            return False  # as for nearly all, and this is quick
        return all(code for *_, code in self._excluded.spans(*finding.span))

    def label_given(self, finding: Finding) -> Label | None:
        """Return the label that answers a finding, as flutter answers "Flutter or SVT?"."""
        kind, (start_s, end_s) = finding.kind, finding.span
        if not kind.ruled_out_by or kind.gravity <= Gravity.ABNORMAL:
            return None
        if not bisect(self._relabelled_edges_s, (start_s + end_s) / 2) % 2:
            return None
        answers = [label.code for label in kind.ruled_out_by if label is not Label.NOISE]
        if not self._relabelled.fills(answers, start_s, end_s):
            return None
        return LABELS[int(self._relabelled.prevailing(np.array(finding.span))[0])]

    def confirmed_as_its_kind(self, finding: Finding) -> bool:
        """Say whether a finding stands by a verdict on its own kind, and not on a related one."""
        latest = _in_force(list(self._covering(finding)))
        return (
            latest is not None and _kind_of(latest) == finding.kind and self.judged(finding).stands
        )

    def added_by_old_names(self, findings: list[Finding]) -> list[Finding]:
        """Return the findings that people added, or named and that are not among some any more."""
        if not self._old_names:
            return []
        used = {change for finding in findings for change in self._covering(finding)}
        spans = dict.fromkeys(
            name.span
            for name in self._old_names
            if name not in used
            if name.detail == _ADDED or self._is_confirmed(name.detail, name.span)
        )
        return [self.judged(Finding(self._kinds[_ADDED], *span)) for span in spans]

    @cached_property
    def added_rhythms(self) -> list[Change]:
        """These name a selection as a rhythm, such as VT."""
        old = {name.span: name for name in self._old_names if name.detail == _ADDED}.values()
        names = [name for name in old if self._is_confirmed(_ADDED, name.span)]
        names += [name for name, _ in self._decisions if name.action is Action.NAME]
        return [
            name
            for name in names
            if name.detail == _ADDED and self._diagnoses[name.text].beat_class
        ]

    def _is_confirmed(self, kind: str, span: tuple[float, float]) -> bool:
        return self.judged(Finding(self._kinds[kind], *span)).verdict is Action.CONFIRM

    def _is_replaced(self, old_name: Change) -> bool:
        """Say whether a finding that was named up to format 3 has since been decided anew."""
        later = (each for each, _ in self._decisions if each.action is not Action.CONFIRM)
        return any(not each.origin and are_one_event(each.span, old_name.span) for each in later)

    def _covering(self, finding: Finding) -> Iterator[Change]:
        """Yield the verdicts that cover a finding, the latest first."""
        kind, (start_s, end_s) = finding.kind, finding.span
        if kind not in self._by_kind:
            return
        # One key may judge thousands of gathered findings, so the search is narrowed first.
        sorted_starts_s, reaches_s = self._reaches_by_kind[kind]
        if reaches_s[bisect(sorted_starts_s, start_s)] < end_s:
            return  # as for nearly all, and this is quick
        starts_s, ends_s = self._spans_by_kind[kind]
        near = np.flatnonzero((starts_s - _SLACK_S <= start_s) & (end_s <= ends_s + _SLACK_S))
        for change in (self._by_kind[kind][index] for index in near[::-1].tolist()):
            # That dismissal took the run's beats away, so these are a later decision's.
            is_outdated = finding.beats and change.topic and change.action is Action.DISMISS
            if not is_outdated and self._covers(change, finding):
                yield change

    def _covers(self, change: Change, finding: Finding) -> bool:
        """The detector's findings shift with the beats, but what a person has placed does not."""
        if finding.kind.role is not Role.FINDING or finding.kind == _ADDED:
            return change.span == finding.span
        slack_s = _SLACK_ON_BEATS_S if self._kinds[_kind_of(change)].ends_on_beats else _SLACK_S
        return (
            change.start_s - slack_s <= finding.start_s and finding.end_s <= change.end_s + slack_s
        )

    @cached_property
    def _spans_by_kind(self) -> dict[str, Floats]:
        """These are the starts and the ends of each kind's verdicts, as (2, n)."""
        by_kind = self._by_kind.items()
        return {kind: np.array([change.span for change in changes]).T for kind, changes in by_kind}

    @cached_property
    def _reaches_by_kind(self) -> dict[str, tuple[list[float], list[float]]]:
        """These are each kind's sorted starts, and how far the verdicts before each one reach."""
        reaches = {}
        for kind, (starts_s, ends_s) in self._spans_by_kind.items():
            order = np.argsort(starts_s)
            furthest_s = np.maximum.accumulate(ends_s[order]) + _SLACK_S
            reaches[kind] = (starts_s[order] - _SLACK_S).tolist(), [-np.inf, *furthest_s.tolist()]
        return reaches


def _in_force(latest_first: list[Change]) -> Change | None:
    """Return the latest judgement, of which one made in bulk overrules no other."""
    in_bulk = None
    for change in latest_first:
        if not change.origin:
            return in_bulk if in_bulk and change.action is Action.FLAG else change
        in_bulk = in_bulk or change
    return in_bulk


def _kind_of(change: Change) -> str:
    """Return the kind of finding that a verdict was given on."""
    if change.action is Action.FLAG:
        return _FLAG
    return change.detail if change.action is Action.NAME else change.text
