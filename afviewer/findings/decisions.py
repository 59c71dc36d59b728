"""Turns a decision on a finding into changes for the log: a verdict, and the facts that follow."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from afviewer.findings import atrial, notes, repolarisation, standstill
from afviewer.findings.decided import as_shown
from afviewer.findings.families import DIAGNOSES, KINDS
from afviewer.findings.finding import Finding
from afviewer.findings.standing import all_findings_of, findings_of
from afviewer.findings.terms import Diagnosis, Dismissal, Facts, Kind, Role
from afviewer.labels import LABELS, Label, Status
from afviewer.review import decisions
from afviewer.review.log.edits import Action, Change, Origin
from afviewer.review.log.precedence import are_one_event
from afviewer.review.log.replay import appended
from afviewer.review.runs import HALF_BEAT_S
from afviewer.review.state import State


def selection(start_s: float, end_s: float) -> Finding:
    """Return a span that a reader has selected, as a finding that they can name."""
    return Finding(notes.ADDED, start_s, end_s)


def confirmation(state: State, finding: Finding) -> list[Change]:
    """Return the changes by which a finding, or a span of labels, is what it says."""
    if finding.kind.role is Role.LABELS:
        if atrial.holds(state, finding):
            return decisions.acceptance(state, *finding.span)
        return relabelling(state, finding, atrial.label_if_true(state, finding))
    return _for_all(finding, Origin.BULK, lambda each: _confirmed(state, each))


def dismissal(state: State, finding: Finding, otherwise: bool = False) -> list[Change]:
    """Return the changes that dismiss a finding. AF and flutter have to be relabelled instead.

    That has its likeliest meaning, unless `otherwise`. An urgent finding is never dismissed
    unseen, so the next that it stood for takes its place.
    """
    if finding.kind is atrial.UNCERTAIN:
        if not atrial.holds(state, finding):
            return decisions.acceptance(state, *finding.span)
        detected = state.rhythms.detected.spans(*finding.span)
        return [decisions.relabelling(state, a, b, LABELS[code]) for a, b, code in detected]
    if finding.kind.role is Role.LABELS:
        return []

    def dismissed(each: Finding) -> list[Change]:
        before, event = _before_decision(state, each)
        meaning = meanings_of_dismissal(event)[-1 if otherwise else 0]
        return _decision(_verdict(event, stands=False), _facts(before, event, meaning.facts))

    return dismissed(finding) if finding.is_urgent else _for_all(finding, Origin.GROUP, dismissed)


def meanings_of_dismissal(finding: Finding) -> tuple[Dismissal, ...]:
    """Return what it can mean that a finding is not real, the likeliest first.

    If its beats could be counted, they were most likely given the wrong class.
    """
    meanings = finding.kind.dismissals
    return meanings[::-1] if finding.beats and not finding.kind.ends_on_beats else meanings


def naming(state: State, finding: Finding, diagnosis: Diagnosis, typed: str = "") -> list[Change]:
    """Return the changes that give a finding a diagnosis. Anything else is taken as a selection.

    `typed` is the reader's own words for the diagnosis `other`.
    """
    if finding.kind.role is not Role.FINDING:
        finding = selection(*finding.span)
    return _for_all(finding, Origin.GROUP, lambda each: _named(state, each, diagnosis, typed))


def relabelling(state: State, finding: Finding, label: Label) -> list[Change]:
    """Return the changes that relabel a finding's span, and judge the finding by that.

    A pause in sinus rhythm is still a pause, but some labels rule some findings out. Only noise
    rules out an urgent finding; any other label that speaks against it leaves it open. A
    rhythm says nothing of ST or the QT.
    """
    changes, kind = [decisions.relabelling(state, *finding.span, label)], finding.kind
    if kind.role is Role.LABELS:
        return changes
    is_noise = label is Label.NOISE and kind.role is Role.FINDING
    if is_noise or (label in kind.ruled_out_by and not finding.is_urgent):
        return [*changes, _verdict(finding, stands=False)]
    if label in kind.ruled_out_by or kind in repolarisation.FAMILY.kinds:
        return changes
    return changes + [change for change in _confirmed(state, finding) if not change.label]


def rejection(state: State, span: tuple[float, float]) -> list[Change]:
    """Return the changes that reject a false extreme of rate or RR, so that the next one counts."""
    pauses = (each for each in findings_of(state) if each.key == (standstill.PAUSE, *span))
    pause = next(pauses, None)
    return [*(dismissal(state, pause) if pause else ()), Change(Action.REJECT_RATE, *span)]


def confirmation_in_bulk(state: State, findings: Iterable[Finding]) -> list[Change]:
    """Return the changes that confirm those of some findings that are open, without a look."""
    still_open = (finding for finding in findings if not finding.done)
    return _in_bulk(change for finding in still_open for change in confirmation(state, finding))


def acceptance_of_rest(state: State, items: Iterable[Finding]) -> list[Change]:
    """Return the bulk changes that accept all unreviewed time outside the open items."""
    still_open = ((*item.span, -1) for item in items if not item.done)
    spans = state.statuses.painted(still_open).where([Status.UNREVIEWED.code])
    return _in_bulk(change for span in spans for change in decisions.acceptance(state, *span))


def _in_bulk(changes: Iterable[Change]) -> list[Change]:
    return [replace(change, origin=Origin.BULK) for change in changes]


def _for_all(
    finding: Finding, origin: Origin, decide: Callable[[Finding], list[Change]]
) -> list[Change]:
    """Decide on a finding, and in bulk on the open ones that it stands for."""
    others = (change for other in finding.gathered if not other.done for change in decide(other))
    return [*decide(finding), *(replace(change, origin=origin) for change in others)]


def _verdict(finding: Finding, stands: bool) -> Change:
    action, kind = Action.CONFIRM if stands else Action.DISMISS, finding.kind
    if kind.role is not Role.FINDING:
        return Change(action, *finding.span, text=kind.id)
    detail = "" if stands else as_shown(finding)
    topic = finding.topic or kind.topic
    return Change(action, *finding.span, text=kind.id, detail=detail, topic=topic)


def _confirmed(state: State, finding: Finding) -> list[Change]:
    if finding.diagnosis and finding.diagnosis is not DIAGNOSES[finding.diagnosis]:
        return [_verdict(finding, stands=True)]  # its id has another meaning now, so it must stay
    if diagnosis := finding.diagnosis or finding.kind.confirmed_as:
        return _named(state, finding, diagnosis, finding.typed_diagnosis)
    facts = (*finding.kind.facts, *(finding.subtype.facts if finding.subtype else ()))
    before, _ = _before_decision(state, finding)
    return _decision(_verdict(finding, stands=True), _facts(before, finding, (*facts, _seen)))


def _named(state: State, finding: Finding, diagnosis: Diagnosis, typed: str) -> list[Change]:
    before, finding = _before_decision(state, finding)
    own_topic = KINDS[next(iter(diagnosis.offered_for), notes.ADDED)].topic
    is_selection = finding.kind is notes.ADDED and not finding.topic
    topic = own_topic if is_selection else finding.topic or finding.kind.topic
    named = replace(finding, kind=_kind_once_named(finding.kind, diagnosis), diagnosis=diagnosis)
    if diagnosis.placed and finding.kind.topic != own_topic:
        named = replace(diagnosis.placed(before, finding), diagnosis=diagnosis)
    name = Change(Action.NAME, *named.span, text=diagnosis.id, detail=named.kind.id, topic=topic)
    of_kind = finding.kind.facts if named.kind is finding.kind else finding.kind.denial
    facts = [*_facts(before, finding, of_kind), *_facts(before, named, (*diagnosis.facts, _seen))]
    caption = [Change(Action.CAPTION, *named.span, text=typed)] if typed else []
    return [*_decision(name, facts), *caption]


def _kind_once_named(kind: Kind, diagnosis: Diagnosis) -> Kind:
    """Return the kind that a finding has, if it is what a diagnosis says."""
    if kind is notes.ADDED or diagnosis is notes.OTHER or diagnosis.row is kind.row:
        return kind
    new = KINDS[diagnosis.becomes or notes.ADDED]
    if new.topic == kind.topic:
        return kind
    stays_a_pause = kind.keeps_row and not (new.row and new.row.is_technical)
    return new if (diagnosis.becomes or kind.denial) and not stays_a_pause else kind


def _seen(state: State, finding: Finding) -> list[Change]:
    """A reader has seen the finding, so its time is no noise."""
    if finding.is_technical or finding.kind.role is not Role.FINDING:
        return []
    reach_s = 0 if finding.beats else HALF_BEAT_S  # to take in a beat on which it ends
    return [Change(Action.READABLE, max(finding.start_s - reach_s, 0), finding.end_s + reach_s)]


def _before_decision(state: State, finding: Finding) -> tuple[State, Finding]:
    """Return the state without the decision that a new one replaces, and the finding in it.

    That finding is what the rules had found, or else the one that was given.
    """
    if not finding.done or finding.kind.role is not Role.FINDING:
        return state, finding
    topic = finding.topic or finding.kind.topic
    withdrawal = Change(Action.CONFIRM, *finding.span, topic=topic)
    before = replace(state, log=appended(state.log, [withdrawal]))
    found = (each for each in all_findings_of(before) if each.kind.topic == topic)
    return before, next((each for each in found if are_one_event(each.span, finding.span)), finding)


def _facts(state: State, finding: Finding, rules: Iterable[Facts]) -> list[Change]:
    return [change for rule in rules for change in rule(state, finding)]


def _decision(verdict: Change, facts: list[Change]) -> list[Change]:
    return [verdict, *(replace(change, topic=verdict.topic) for change in dict.fromkeys(facts))]
