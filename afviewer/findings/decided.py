"""Keeps each finding that a reader has named or dismissed, whatever the rules now make of it.

Such a decision has changed the facts. So the rules may find nothing there any more, or find the
same event under another kind, or find only its fragments.
"""

import json
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from afviewer.findings.families import DIAGNOSES, KINDS, SUBTYPES
from afviewer.findings.finding import Finding, spans_of
from afviewer.findings.notes import ADDED
from afviewer.findings.verdicts import Verdicts
from afviewer.labels import BeatClass
from afviewer.review.log.edits import Action, BeatSet, Change
from afviewer.review.log.precedence import MOST, Decision, are_one_event
from afviewer.review.runs import ECTOPIC, SHORTEST_RUN
from afviewer.review.state import State
from afviewer.timeline import Timeline

# A dismissal keeps these fields of its finding. None of them holds anyone's words.
_KEPT = (
    *("subtype", "diagnosis", "beats", "per_minute", "size", "moment_s", "dropped_beats"),
    *("st_shift_uv", "lead", "qtc_ms", "qrs_allowance_ms"),
)
_EDGE_S, _SHORTEST_REMNANT_S = 0.2, 2.0


def as_shown(finding: Finding) -> str:
    """Describe a finding for the dismissal's `detail`, from which the lists can show it again."""
    values = {name: getattr(finding, name) for name in _KEPT}
    return json.dumps({name: value for name, value in values.items() if value or name == "lead"})


def with_decisions(state: State, verdicts: Verdicts, findings: list[Finding]) -> list[Finding]:
    """Return the rules' findings with the named and the dismissed ones in their places."""
    decisions = [each for each in state.decisions if each.verdict.action is not Action.CONFIRM]
    if not decisions:
        return findings
    found, decided = _Unclaimed(findings), []
    for name in _names_in_force(decisions[::-1]):
        decided += _named(state, verdicts, name, found) if _facts_hold(state, name) else []
    for decision in decisions:
        if decision.verdict.action is Action.DISMISS and _facts_hold(state, decision):
            decided += _dismissed(state, verdicts, decision.verdict, found)
    return [*found.left(), *decided]


def _names_in_force(strongest_first: list[Decision]) -> Iterator[Decision]:
    """Yield the names, without the time that a stronger decision has made another event."""
    verdicts = [decision.verdict for decision in strongest_first]
    starts_s, ends_s = np.array([verdict.span for verdict in verdicts]).T
    for place, (name, facts) in enumerate(strongest_first):
        if name.action is not Action.NAME:
            continue
        overlaps = (starts_s[:place] < name.end_s) & (ends_s[:place] > name.start_s)
        stronger = (verdicts[index] for index in np.flatnonzero(overlaps))
        taken = [(*other.span, 0) for other in stronger if _are_rivals(other, name)]
        left_s = (
            Timeline.of(name.span, [1]).painted(taken).where([1]).tolist() if taken else [name.span]
        )
        for start_s, end_s in left_s:
            if not taken or end_s - start_s >= _SHORTEST_REMNANT_S:
                yield Decision(replace(name, start_s=start_s, end_s=end_s), facts)


def _are_rivals(stronger: Change, name: Change) -> bool:
    """Say whether two decisions cannot both hold at one time, as two rhythms cannot."""
    is_selection = stronger.action is Action.NAME and stronger.detail == ADDED
    if is_selection and DIAGNOSES[stronger.text].beat_class and DIAGNOSES[name.text].beat_class:
        return True
    return stronger.topic == name.topic != ADDED


class _Unclaimed:
    """This holds the rules' findings by their topics, until a decision claims them."""

    def __init__(self, findings: list[Finding]) -> None:
        self._findings, self._claimed = findings, set[int]()
        self._by_topic: dict[str, list[Finding]] = defaultdict(list)
        for finding in findings:
            self._by_topic[finding.kind.topic].append(finding)
        self._spans_s = {topic: spans_of(same) for topic, same in self._by_topic.items()}

    def inside(self, verdict: Change, *topics: str) -> list[Finding]:
        """Return the findings of some topics that lie mostly within a verdict's span."""
        inside = []
        for topic in sorted(self._spans_s.keys() & topics):
            spans_s = self._spans_s[topic]
            is_inside = np.diff(spans_s.clip(*verdict.span)) >= MOST * np.diff(spans_s)
            inside += [self._by_topic[topic][index] for index in np.flatnonzero(is_inside)]
        return [finding for finding in inside if id(finding) not in self._claimed]

    def claim(self, findings: list[Finding]) -> None:
        self._claimed.update(map(id, findings))

    def left(self) -> list[Finding]:
        return [finding for finding in self._findings if id(finding) not in self._claimed]


def _named(
    state: State, verdicts: Verdicts, decision: Decision, found: _Unclaimed
) -> list[Finding]:
    """Return the finding that a reader has named, and the others that are now a part of it."""
    name = decision.verdict
    kind, diagnosis = KINDS[name.detail], DIAGNOSES[name.text]
    own_topic = KINDS[diagnosis.becomes].topic if diagnosis.becomes else kind.topic
    # A ventricular run within another rhythm is an event of its own.
    inside = [
        finding
        for finding in found.inside(name, name.topic, kind.topic, own_topic)
        if not finding.diagnosis
        if not (finding.beats and finding.is_urgent)
        or are_one_event(finding.span, name.span)
        or diagnosis.beat_class is BeatClass.VENTRICULAR
    ]
    found.claim(inside)
    alike = (each for each in inside if each.kind.topic == kind.topic)
    same = [each for each in alike if are_one_event(each.span, name.span)]
    main = max(same, key=lambda each: each.beats, default=None)
    finding = verdicts.named(main or _measured(decision), name)
    is_excluded = verdicts.is_excluded(finding) and not finding.is_technical
    finding = replace(
        finding,
        verdict=Action.DISMISS if is_excluded else Action.CONFIRM,
        in_bulk=name.origin is not None,
        topic=name.topic,
        label=None,
    )
    parts = (each for each in inside if each is not main and each.stands)
    return [finding, *(replace(part, within=finding.kind) for part in parts)]


def _measured(decision: Decision) -> Finding:
    """Make the finding that a reader has named, with the number and the rate of its beats."""
    name, classing = decision.verdict, _last_classing(decision)
    finding = Finding(KINDS[name.detail], *name.span)
    if not classing or len(classing.beats) < SHORTEST_RUN or classing.text == BeatClass.UNKNOWN:
        return finding
    times_s = classing.beats.times_s
    beats = len(times_s) if classing.text in ECTOPIC else 0
    return replace(finding, beats=beats, per_minute=60 / float(np.median(np.diff(times_s))))


def _facts_hold(state: State, decision: Decision) -> bool:
    """Say whether no stronger decision has given the beats another class, or added one."""
    beats, marks = state.beats, state.beats.marks
    if classing := _last_classing(decision):
        classes = marks.classes[classing.beats.among(marks.times_s)]
        if np.sum(classes != BeatClass(classing.text).code) > len(classes) / 2:
            return False
    standstills = (change for change in decision.facts if change.action is Action.STANDSTILL)
    inside = (beats.between(each.start_s + _EDGE_S, each.end_s - _EDGE_S) for each in standstills)
    return all(each.start >= each.stop for each in inside)


def _last_classing(decision: Decision) -> Change | None:
    """Return the change that gave the decision's beats their class, cut to its span."""
    classings = (each for each in reversed(decision.facts) if each.action is Action.RECLASSIFY)
    if not (classing := next(classings, None)):
        return None
    times_s, (start_s, end_s) = classing.beats.times_s, decision.verdict.span
    inside_s = times_s[(times_s >= start_s - _EDGE_S) & (times_s <= end_s + _EDGE_S)]
    return replace(classing, beats=BeatSet.of(inside_s))


def _dismissed(
    state: State, verdicts: Verdicts, dismissal: Change, found: _Unclaimed
) -> list[Finding]:
    """Return the finding as it was dismissed, unless a later decision has brought it back."""
    kind, shown = KINDS[dismissal.text], json.loads(dismissal.detail)
    inside = [] if kind is ADDED else found.inside(dismissal, dismissal.topic, kind.topic)
    # Another rule may have seen the same event. But a run is there as long as its beats are.
    echoes = [
        finding
        for finding in inside
        if not finding.stands or not (finding.done or finding.beats or finding.kind is kind)
    ]
    found.claim(echoes)
    if any(each not in echoes and are_one_event(each.span, dismissal.span) for each in inside):
        return []
    shown |= {name: SUBTYPES.get(shown.get(name, "")) for name in ("subtype", "diagnosis")}
    finding = Finding(kind, *dismissal.span, **shown)
    leads = state.analysis.source.leads
    return [
        replace(
            finding,
            verdict=Action.DISMISS,
            in_bulk=dismissal.origin is not None,
            topic=dismissal.topic,
            label=verdicts.label_given(finding),
            typed_diagnosis=verdicts.typed(finding.span) if finding.diagnosis == "other" else "",
            lead=finding.lead if finding.lead in range(len(leads)) else None,
            lead_name=dict(enumerate(leads)).get(shown["lead"], ""),
        )
    ]
