"""Works out all of a review's findings: one for each event, with what people have said of it."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from afviewer.arrays import Floats
from afviewer.findings import av_block, notes, supraventricular
from afviewer.findings.decided import with_decisions
from afviewer.findings.families import DIAGNOSES, FAMILIES, KINDS, ROWS, by_gravity
from afviewer.findings.finding import Finding, spans_of
from afviewer.findings.terms import Arrhythmia
from afviewer.findings.verdicts import Verdicts
from afviewer.review.log.edits import Action
from afviewer.review.log.precedence import MOST
from afviewer.review.memo import per_state
from afviewer.review.state import State


@per_state
def verdicts_of(state: State) -> Verdicts:
    """Return what people have said about findings, flags and symptoms."""
    return Verdicts(state, KINDS, DIAGNOSES)


@per_state
def all_findings_of(state: State) -> list[Finding]:
    """Return the findings with the dismissed ones, the gravest first."""
    return sorted((each for each in _with_parts(state) if not each.within), key=by_gravity)


@per_state
def findings_of(state: State) -> list[Finding]:
    """Return the findings that stand, the gravest first."""
    unwanted = (Action.DISMISS, None) if state.reviewed_only else (Action.DISMISS,)
    return [finding for finding in all_findings_of(state) if finding.verdict not in unwanted]


def parts_of(state: State) -> list[Finding]:
    """Return the findings that are a part of another's event, and so have no row of their own."""
    return [] if state.reviewed_only else [each for each in _with_parts(state) if each.within]


@per_state
def events_of(state: State) -> dict[Arrhythmia, list[Finding]]:
    """Return the events in each row of the report, the gravest first. All counts come from here.

    They are the findings that stand, the stretches of AF and flutter, and what is only counted.
    """
    rules = (family.only_counted for family in FAMILIES if family.only_counted)
    counted = [event for rule in rules for event in rule(state, all_findings_of(state))]
    grouped: dict[Arrhythmia, list[Finding]] = {row: [] for row in ROWS}
    for event in sorted([*findings_of(state), *counted], key=by_gravity):
        assert event.row
        grouped[event.row].append(event)
    return grouped


def gravest_event(state: State) -> Finding | None:
    """Return the gravest event of a recording, or None if it has none that is listed."""
    listed = (event for same in events_of(state).values() for event in same if event.is_listed)
    return min(listed, key=by_gravity, default=None)


@per_state
def danger_s(state: State) -> Floats:
    """Return the start and end of each VT, VF or standstill that stands, as (n, 2)."""
    dangers = (finding for finding in findings_of(state) if finding.is_dangerous)
    return spans_of(finding for finding in dangers if finding.kind is not av_block.BLOCK)


def runs_that_may_be_flutter(state: State) -> list[Finding]:
    """Return the runs that a "Flutter or SVT?" is a part of, and that no one has named."""
    doubts = [part for part in _with_parts(state) if part.within is supraventricular.RUN]
    doubts = [part for part in doubts if part.kind is supraventricular.FLUTTER_OR_SVT]
    runs = (each for each in findings_of(state) if each.kind is supraventricular.RUN)
    return [run for run in runs if not run.diagnosis and any(run.overlaps(*d.span) for d in doubts)]


@per_state
def notes_of(state: State) -> list[Finding]:
    """Return the flags and the symptoms that no one has dismissed."""
    return [note for note in notes.flags_and_symptoms(state, verdicts_of(state)) if note.stands]


def symptom_marks(state: State) -> list[tuple[float, str]]:
    """Return the time and the text of each symptom that no one has dismissed."""
    return [(note.time_s, note.note) for note in notes_of(state) if note.kind is notes.SYMPTOM]


@per_state
def _with_parts(state: State) -> list[Finding]:
    verdicts = verdicts_of(state)
    rules = (family.find for family in FAMILIES if family.find)
    findings = [verdicts.judged(finding) for rule in rules for finding in rule(state, verdicts)]
    for family in FAMILIES:
        findings = family.relate(state, verdicts, findings) if family.relate else findings
    parts = [finding for finding in findings if finding.within]
    findings = [finding for finding in findings if not finding.within]
    findings += verdicts.added_by_old_names(findings)
    return parts + _one_for_each_event(with_decisions(state, verdicts, findings))


def _one_for_each_event(findings: list[Finding]) -> list[Finding]:
    """Make a finding a part of those that cover most of it, unless a reader has judged it."""
    by_kind: dict[str, list[Finding]] = defaultdict(list)
    for finding in findings:
        by_kind[finding.kind].append(finding)
    for kind in KINDS:
        hosts: dict[tuple[str, ...], tuple[list[Finding], Floats]] = {}
        for place, finding in enumerate(by_kind[kind]):
            if not (host_kinds := finding.term.part_of) or finding.done or finding.within:
                continue
            if host_kinds not in hosts:
                others = (host for other in host_kinds for host in by_kind[other])
                standing = [host for host in others if host.stands and not host.within]
                hosts[host_kinds] = standing, spans_of(standing)
            standing, spans_s = hosts[host_kinds]
            shared_s = np.diff(spans_s.clip(*finding.span))[:, 0]
            if standing and shared_s.sum() >= MOST * finding.duration_s:
                by_kind[kind][place] = replace(finding, within=standing[shared_s.argmax()].kind)
    return [finding for same in by_kind.values() for finding in same]
