"""This family holds VT, VF and the slower ventricular runs.

Two rules see them: one in the signal, and one in the classes of the beats. What both have seen is
one finding.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from afviewer.analysis import Signal
from afviewer.arrays import Floats, runs
from afviewer.findings import escape, facts, notes
from afviewer.findings.family import Family
from afviewer.findings.finding import Finding, joined, spans_of
from afviewer.findings.terms import (
    HARMLESS_LABELS,
    Arrhythmia,
    Chambers,
    Diagnosis,
    Gravity,
    Kind,
)
from afviewer.findings.verdicts import Verdicts
from afviewer.labels import BeatClass, Label
from afviewer.language import N_
from afviewer.review.beat_changes import reclassification
from afviewer.review.beats import Beats
from afviewer.review.log.edits import Action, Change
from afviewer.review.log.precedence import MOST
from afviewer.review.runs import HALF_BEAT_S, SUSTAINED_S, TACHYCARDIA_PER_MINUTE, Run
from afviewer.review.state import State
from afviewer.timeline import Timeline

_SLOWER = 1.25  # than the beats of a VT, for two other beats in a row to have ended it
_SHORTEST_UNCOUNTED_S = 2.0
_EDGE_S = 1.0  # VT and VF are seen to the second
_STEADY_WITHIN = 0.2  # of the median RR


def _no_beats_to_count(state: State, finding: Finding) -> list[Change]:
    """What was detected in fibrillation is no PVC, nor any other beat that can be classed."""
    times_s = state.beats.times_s[state.beats.between(*finding.span)]
    return [reclassification(times_s, BeatClass.UNKNOWN)] if len(times_s) else []


_V = BeatClass.VENTRICULAR
_WIDE = ("ventricular", "ventricular_run")

VT_ROW = Arrhythmia(
    "vt",
    N_("Ventricular tachycardia"),
    always_reported=True,
    absence=N_("VT"),
    is_rhythm=True,
    with_fastest=True,
    peak_as=N_("VT"),
    chambers=Chambers.VENTRICLES,
)
POLYMORPHIC_ROW = Arrhythmia(
    "polymorphic_vt",
    N_("Polymorphic VT"),
    is_rhythm=True,
    with_fastest=True,
    peak_as=N_("VT"),
    counts_as=VT_ROW,
    chambers=Chambers.VENTRICLES,
)
SLOW_ROW = Arrhythmia(
    "slow_ventricular_run",
    N_("Slow ventricular runs"),
    is_rhythm=True,
    chambers=Chambers.VENTRICLES,
)

VT_OR_VF = Kind(
    "ventricular",
    N_("VT or VF"),
    VT_ROW,
    Gravity.DANGEROUS,
    unconfirmed=(N_("Possible VT or VF"), N_("VT or VF?")),
    threatens_life_from_s=SUSTAINED_S,
    wfdb_note="VT",
    facts=(facts.run_classed(_V), facts.labels_accepted),
    dismissals=(facts.AS_ARTEFACT, facts.AS_NORMAL_BEATS),
    ambiguous=True,
    ruled_out_by=HARMLESS_LABELS,
)
RUN = Kind(
    "ventricular_run",
    N_("Ventricular run"),
    VT_ROW,
    Gravity.DANGEROUS,
    plural=N_("Ventricular runs"),
    shares_topic=VT_OR_VF,
    facts=(facts.run_classed(_V),),
    dismissals=(facts.AS_NORMAL_BEATS, facts.AS_ARTEFACT),
    ends_on_beats=True,
    ruled_out_by=(Label.SINUS,),
)

SUSTAINED_VT = Diagnosis(
    "sustained_vt",
    N_("Sustained VT"),
    VT_ROW,
    Gravity.THREATENS_LIFE,
    export=("ventricular_rhythm", "sustained_vt"),
    wfdb_note="VT",
)
SUSTAINED_VT_OR_VF = Diagnosis(
    "sustained_vt_or_vf",
    N_("Sustained VT or VF"),
    VT_ROW,
    Gravity.THREATENS_LIFE,
    short=N_("Long VT or VF"),
    unconfirmed=(N_("Possible sustained VT or VF"), N_("Long VT or VF?")),
    export=("ventricular_rhythm", "sustained_vt_or_vf"),
    wfdb_note="VT",
)
NSVT = Diagnosis(
    "nsvt",
    N_("Non-sustained VT"),
    VT_ROW,
    Gravity.DANGEROUS,
    short=N_("NSVT"),
    export=("ventricular_rhythm", "nsvt"),
    wfdb_note="VT",
)
SLOW_RUN = Diagnosis(
    "slow_run",
    N_("Slow ventricular run"),
    SLOW_ROW,
    Gravity.ABNORMAL,
    short=N_("Slow V run"),
    export=("ventricular_rhythm", "slow_run"),
    wfdb_note="IVR",
)

VT = Diagnosis(
    "vt",
    N_("Ventricular tachycardia"),
    VT_ROW,
    Gravity.DANGEROUS,
    graded=lambda finding: SUSTAINED_VT if finding.duration_s >= SUSTAINED_S else NSVT,
    offered_for=_WIDE,
    becomes=RUN,
    beat_class=_V,
    facts=(facts.classed(_V, is_fast=True),),
)
POLYMORPHIC_VT = Diagnosis(
    "polymorphic_vt",
    N_("Polymorphic VT (torsades)"),
    POLYMORPHIC_ROW,
    Gravity.THREATENS_LIFE,
    short=N_("Polymorphic VT"),
    wfdb_note="VT",
    offered_for=_WIDE,
    becomes=RUN,
    beat_class=_V,
    facts=VT.facts,
)
VF = Diagnosis(
    "vf",
    N_("Ventricular fibrillation"),
    VT_ROW,
    Gravity.THREATENS_LIFE,
    short=N_("VF"),
    rank=-1,
    wfdb_note="VF",
    offered_for=_WIDE[:1],
    becomes=VT_OR_VF,
    beat_class=_V,
    facts=(_no_beats_to_count, facts.no_rate, facts.relabelled(facts.SINUS_LABELS, Label.OTHER)),
)
IDIOVENTRICULAR = Diagnosis(
    "idioventricular",
    N_("Idioventricular rhythm"),
    SLOW_ROW,
    Gravity.ABNORMAL,
    short=N_("Idioventricular"),
    wfdb_note="IVR",
    offered_for=(*_WIDE, escape.RHYTHM),
    becomes=RUN,
    beat_class=_V,
    facts=(facts.classed(_V), facts.escape_beats),
)


def _find(state: State, verdicts: Verdicts) -> Iterator[Finding]:
    """Join each burst of VT or VF in the signal with the runs of ventricular beats in it."""
    dismissed = [each for each in state.changes(Action.DISMISS) if each.topic == VT_OR_VF]
    dismissed_s = np.reshape([dismissal.span for dismissal in dismissed], (-1, 2))
    stretches_s = state.analysis.signal.where([Signal.VENTRICULAR])
    for event, parts in state.memo.call(_events_with_parts, stretches_s, state.beats, dismissed_s):
        yield event
        if parts and not verdicts.judged(event).stands:
            own_runs = (part for part in parts if part.kind is RUN and part != event)
            yield from filter(verdicts.confirmed_as_its_kind, own_runs)


def _as_finding(run: Run) -> Finding:
    finding = Finding(RUN, run.start_s, run.end_s, run.beats, run.per_minute)
    if run.per_minute <= TACHYCARDIA_PER_MINUTE:
        return (
            replace(finding, kind=escape.RHYTHM)
            if run.is_escape
            else replace(finding, subtype=SLOW_RUN)
        )
    return replace(finding, subtype=SUSTAINED_VT if finding.duration_s >= SUSTAINED_S else NSVT)


def _uncounted(start_s: float, end_s: float, per_minute: float = 0.0) -> Finding:
    subtype = SUSTAINED_VT_OR_VF if end_s - start_s >= SUSTAINED_S else None
    return Finding(VT_OR_VF, start_s, end_s, 0, per_minute, subtype)


def _events_with_parts(
    stretches_s: Floats, beats: Beats, dismissed_s: Floats
) -> list[tuple[Finding, list[Finding]]]:
    listed = [_as_finding(run) for run in beats.listed_runs.of_class(_V)]
    runs_s = np.concatenate([spans_of(listed), dismissed_s])
    stretches = joined(VT_OR_VF, stretches_s)
    bursts = [
        burst for stretch in stretches for burst in _bursts(stretch, runs_s, dismissed_s, beats)
    ]
    groups: list[list[Finding]] = []
    end_s = -np.inf
    for part in sorted([*bursts, *listed], key=lambda finding: finding.start_s):
        if part.start_s >= end_s:
            groups.append([])
        groups[-1].append(part)
        end_s = max(end_s, part.end_s)
    events: list[tuple[Finding, list[Finding]]] = []
    for parts in groups:
        if all(part.beats for part in parts):
            events += [(run, []) for run in parts]
        else:
            events.append((_joined(parts, beats), parts))
    return events


def _bursts(
    stretch: Finding, runs_s: Floats, dismissed_s: Floats, beats: Beats
) -> Iterator[Finding]:
    """Cut a stretch of VT or VF wherever the usual beats come back, at a lower rate.

    Without a ventricular run in it, its beats say nothing, and it stays whole. A run that was
    dismissed still counts here, or the bursts around it would join into a new finding.
    """

    def has_run(start_s: float, end_s: float) -> bool:
        return bool(((runs_s[:, 0] < end_s) & (runs_s[:, 1] > start_s)).any())

    near = beats.between(stretch.start_s - _EDGE_S, stretch.end_s + _EDGE_S)
    times_s, wide = beats.times_s[near], beats.classes[near] == _V.code
    wide |= ((dismissed_s[:, :1] <= times_s) & (times_s < dismissed_s[:, 1:])).any(axis=0)
    rr_s, within_run = np.diff(times_s), wide[:-1] & wide[1:]
    if not (has_run(*stretch.span) and within_run.any()):
        yield _uncounted(*stretch.span)
        return
    is_break = ~wide[:-1] & ~wide[1:] & (rr_s > _SLOWER * np.median(rr_s[within_run]))
    breaks_s = times_s[runs(is_break)] + np.array([-HALF_BEAT_S, HALF_BEAT_S])
    edges_s = np.concatenate([[-np.inf], breaks_s.ravel(), [np.inf]])
    for start_s, end_s in edges_s.clip(stretch.start_s, stretch.end_s).reshape(-1, 2).tolist():
        is_long = end_s - start_s >= _SHORTEST_UNCOUNTED_S
        if is_long or (start_s < end_s and has_run(start_s, end_s)):
            yield _uncounted(start_s, end_s)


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
            return replace(run, kind=VT_OR_VF) if is_sustained else run
    has_rate = steady_s > (end_s - start_s) / 2
    return _uncounted(start_s, end_s, 60 / usual_s if has_rate else 0.0)


def _giving_way(state: State, verdicts: Verdicts, findings: list[Finding]) -> list[Finding]:
    """Let ventricular events give way to the rhythms that readers have added.

    An event that lies mostly in one is a part of it. A stretch of VT or VF loses the time that a
    reader has named otherwise. From format 4 on, a run goes only if its beats do.
    """
    if not (added := verdicts.added_rhythms):
        return findings
    revised = [finding for finding in findings if finding.kind not in _WIDE]
    for event in (finding for finding in findings if finding.kind in _WIDE):
        named = ((*name.span, 0) for name in added if name.version <= 3 or not event.beats)
        rest_s = Timeline.of(event.span, [1]).painted(named).where([1])
        share = np.diff(rest_s).sum() / event.duration_s
        if share <= 1 - MOST and event.stands and not event.diagnosis:
            revised.append(replace(event, within=notes.ADDED))
        elif 0 < share < 1 and event.kind is VT_OR_VF:
            long_s = rest_s[np.diff(rest_s)[:, 0] >= _SHORTEST_UNCOUNTED_S].tolist()
            revised += [verdicts.judged(_uncounted(*span)) for span in long_s] or [event]
        else:
            revised.append(event)
    return revised


FAMILY = Family(
    rows=(VT_ROW, POLYMORPHIC_ROW, SLOW_ROW),
    kinds=(VT_OR_VF, RUN),
    diagnoses=(VT, POLYMORPHIC_VT, VF, IDIOVENTRICULAR),
    subtypes=(SUSTAINED_VT, SUSTAINED_VT_OR_VF, NSVT, SLOW_RUN),
    find=_find,
    relate=_giving_way,
)
