"""Makes one finding of each event, however many of the detector's rules have seen it."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from afviewer.arrays import Floats, runs
from afviewer.labels import BeatClass
from afviewer.review.beats import Beats
from afviewer.review.findings.finding import Finding, spans_of
from afviewer.review.findings.kinds import Kind
from afviewer.review.findings.runs import HALF_BEAT_S
from afviewer.review.findings.subtypes import SUSTAINED_S, PauseCause
from afviewer.review.findings.verdicts import Verdicts
from afviewer.timeline import Timeline

# A finding of one of these kinds is no event of its own if those listed with it cover most of it.
_PART_OF = {
    Kind.ASYSTOLE: (Kind.PAUSE,),
    Kind.FAST_REGULAR: (Kind.SUPRAVENTRICULAR_RUN,),
    Kind.SUPRAVENTRICULAR_RUN: (Kind.FAST_REGULAR,),
    Kind.FAST: (Kind.SUPRAVENTRICULAR_RUN, Kind.FAST_REGULAR, Kind.VENTRICULAR),
}
_MOST = 0.8
_SLOWER = 1.25  # than the beats of a VT, for two other beats in a row to have ended it
_SHORTEST_UNCOUNTED_S = 2.0
_EDGE_S = 1.0  # VT and VF are seen to the second
_STEADY_WITHIN = 0.2  # of the median RR
_PLAIN_CAUSES = (PauseCause.AV_BLOCK, PauseCause.CAPTURE_FAILURE)


class Events(NamedTuple):
    """Holds one finding for each event, and the other findings with the kind of their event."""

    findings: list[Finding]
    parts: list[tuple[Finding, Kind]]


def one_finding_per_event(findings: list[Finding], beats: Beats, verdicts: Verdicts) -> Events:
    """Join the findings that are of one event. No reader's decision is hidden by that."""
    by_kind: dict[Kind, list[Finding]] = {kind: [] for kind in Kind}
    for finding in findings:
        by_kind[finding.kind].append(finding)
    ventricular = _ventricular_events(
        by_kind[Kind.VENTRICULAR], by_kind[Kind.VENTRICULAR_RUN], beats, verdicts
    )
    ventricular, absorbed = _giving_way(ventricular, verdicts)
    for kind in (Kind.VENTRICULAR, Kind.VENTRICULAR_RUN):
        by_kind[kind] = [event for event in ventricular if event.kind is kind]
    by_kind[Kind.PAUSE] = [_with_doubt(pause, beats) for pause in by_kind[Kind.PAUSE]]
    parts = [(finding, Kind.ADDED) for finding in absorbed]
    for kind, host_kinds in _PART_OF.items():
        hosts = [host for other in host_kinds for host in by_kind[other] if verdicts.stands(host)]
        spans_s = spans_of(hosts)
        alone = []
        for finding in by_kind[kind]:
            if host := _host_of(finding, hosts, spans_s, verdicts):
                parts.append((finding, host.kind))
            else:
                alone.append(finding)
        by_kind[kind] = alone
    return Events([finding for same in by_kind.values() for finding in same], parts)


def _giving_way(events: list[Finding], verdicts: Verdicts) -> tuple[list[Finding], list[Finding]]:
    """Let ventricular events give way to the rhythms that readers have added.

    Return those that are left, and those that are now part of such a rhythm. A stretch of VT or
    VF loses the time that a reader has named otherwise.
    """
    if len(added_s := verdicts.added_rhythms_s()) == 0:
        return events, []
    left, absorbed = [], []
    for event in events:
        whole = Timeline.of([event.start_s, event.end_s], [1])
        rest_s = whole.painted((start_s, end_s, 0) for start_s, end_s in added_s).where([1])
        share = np.diff(rest_s).sum() / event.duration_s
        if share <= 1 - _MOST and verdicts.stands(event) and not verdicts.is_named(event):
            absorbed.append(event)
        elif 0 < share < 1 and event.kind is Kind.VENTRICULAR:
            long_s = rest_s[np.diff(rest_s)[:, 0] >= _SHORTEST_UNCOUNTED_S].tolist()
            left += [Finding(Kind.VENTRICULAR, *span) for span in long_s] or [event]
        else:
            left.append(event)
    return left, absorbed


def _host_of(
    finding: Finding, hosts: list[Finding], spans_s: Floats, verdicts: Verdicts
) -> Finding | None:
    """Return the event that a finding is a part of, unless a reader has judged it by itself."""
    shared_s = np.diff(spans_s.clip(finding.start_s, finding.end_s))[:, 0]
    if not hosts or shared_s.sum() < _MOST * (finding.end_s - finding.start_s):
        return None
    return None if verdicts.of(finding) else hosts[int(shared_s.argmax())]


def _ventricular_events(
    stretches: list[Finding], listed_runs: list[Finding], beats: Beats, verdicts: Verdicts
) -> list[Finding]:
    """Join each burst of VT or VF in the signal with the runs of ventricular beats in it."""
    events = []
    for event, parts in _events_with_parts(tuple(stretches), tuple(listed_runs), beats):
        events.append(event)
        if parts and not verdicts.stands(event):
            confirmed = (part for part in parts if verdicts.confirmed_as_run(part))
            events += [part for part in confirmed if part != event]
    return events


@lru_cache(maxsize=1)  # most edits leave the beats as they are
def _events_with_parts(
    stretches: tuple[Finding, ...], listed_runs: tuple[Finding, ...], beats: Beats
) -> list[tuple[Finding, list[Finding]]]:
    runs_s = spans_of(listed_runs)
    bursts = [burst for stretch in stretches for burst in _bursts(stretch, runs_s, beats)]
    groups: list[list[Finding]] = []
    end_s = -np.inf
    for part in sorted([*bursts, *listed_runs], key=lambda finding: finding.start_s):
        if part.start_s >= end_s:
            groups.append([])
        groups[-1].append(part)
        end_s = max(end_s, part.end_s)
    events: list[tuple[Finding, list[Finding]]] = []
    for parts in groups:
        if all(part.kind is Kind.VENTRICULAR_RUN for part in parts):
            events += [(run, []) for run in parts]
        else:
            events.append((_joined(parts, beats), parts))
    return events


def _bursts(stretch: Finding, runs_s: Floats, beats: Beats) -> Iterator[Finding]:
    """Cut a stretch of VT or VF wherever the usual beats come back, at a lower rate.

    Without a ventricular run in it, its beats say nothing, and it stays whole.
    """

    def has_run(start_s: float, end_s: float) -> bool:
        return bool(((runs_s[:, 0] < end_s) & (runs_s[:, 1] > start_s)).any())

    near = beats.between(stretch.start_s - _EDGE_S, stretch.end_s + _EDGE_S)
    times_s, wide = beats.times_s[near], beats.classes[near] == BeatClass.VENTRICULAR.code
    rr_s, within_run = np.diff(times_s), wide[:-1] & wide[1:]
    if not (has_run(stretch.start_s, stretch.end_s) and within_run.any()):
        yield stretch
        return
    is_break = ~wide[:-1] & ~wide[1:] & (rr_s > _SLOWER * np.median(rr_s[within_run]))
    breaks_s = times_s[runs(is_break)] + np.array([-HALF_BEAT_S, HALF_BEAT_S])
    edges_s = np.concatenate([[-np.inf], breaks_s.ravel(), [np.inf]])
    for start_s, end_s in edges_s.clip(stretch.start_s, stretch.end_s).reshape(-1, 2).tolist():
        is_long = end_s - start_s >= _SHORTEST_UNCOUNTED_S
        if is_long or (start_s < end_s and has_run(start_s, end_s)):
            yield Finding(Kind.VENTRICULAR, start_s, end_s)


def _joined(parts: list[Finding], beats: Beats) -> Finding:
    """Describe one ventricular event by its beats if all could be counted, or else by its span."""
    start_s, end_s = parts[0].start_s, max(part.end_s for part in parts)
    counted = [part for part in parts if part.beats]
    rr_s = np.diff(beats.times_s[beats.between(start_s, end_s)])
    usual_s = float(np.median(rr_s)) if counted else np.nan
    steady_s = rr_s[np.abs(rr_s / usual_s - 1) < _STEADY_WITHIN].sum()
    if len(counted) == 1:
        (run,) = counted
        is_whole = run.start_s - start_s <= _EDGE_S and end_s - run.end_s <= _EDGE_S
        if is_whole and abs(run.per_minute * usual_s / 60 - 1) < _STEADY_WITHIN:
            is_sustained = run.end_s - run.start_s >= SUSTAINED_S
            return replace(run, kind=Kind.VENTRICULAR) if is_sustained else run
    has_rate = steady_s > (end_s - start_s) / 2
    return Finding(Kind.VENTRICULAR, start_s, end_s, per_minute=60 / usual_s if has_rate else 0.0)


def _with_doubt(pause: Finding, beats: Beats) -> Finding:
    """Note that artefact in a pause may hide beats, unless its cause is plain."""
    marks = beats.marks
    inside = marks.classes[marks.between(pause.start_s, pause.end_s)]
    is_hidden = BeatClass.ARTEFACT.code in inside and pause.cause not in _PLAIN_CAUSES
    return replace(pause, cause=PauseCause.ARTEFACT) if is_hidden else pause
