"""Writes one sentence on each arrhythmia, with only the numbers that change a decision."""

from collections import Counter
from typing import NamedTuple

from afviewer.findings import (
    atrial,
    av_block,
    bradycardia,
    pacing,
    repolarisation,
    signal,
    standstill,
    supraventricular,
)
from afviewer.findings.atrial import short_af_runs
from afviewer.findings.families import by_gravity
from afviewer.findings.finding import Finding
from afviewer.findings.standing import events_of, runs_that_may_be_flutter
from afviewer.findings.terms import Arrhythmia
from afviewer.labels import Label
from afviewer.measurements.pacing import ventricular_pacing
from afviewer.measurements.rates import heart_rates
from afviewer.measurements.summary import Summary
from afviewer.presentation.events import event_detail, event_title, in_sentence
from afviewer.presentation.figures.rhythm import suspected_time
from afviewer.review.runs import SUSTAINED_S, TACHYCARDIA_PER_MINUTE
from afviewer.review.state import State
from afviewer.wording import capitalised, counted, duration, listing, rough_percent

_THROUGHOUT = 0.97  # of the time that could be read
_SLOW_BPM = 60
_TOLD_OTHERWISE = (atrial.AF_ROW, atrial.UNCLEAR_ROW, signal.LOST_ROW, *pacing.FAMILY.rows)
_HARMLESS_AT_NIGHT = (standstill.PAUSE_ROW, av_block.ROW, "low_rate", "junctional")


class Told(NamedTuple):
    """An arrhythmia is told in a sentence of its own, or else by its name among others."""

    gravest: Finding
    sentence: str
    name: str

    @property
    def row(self) -> Arrhythmia | None:
        return self.gravest.row


def told_arrhythmias(state: State) -> list[Told]:
    """Return what there is to tell of each arrhythmia that is listed, the gravest first."""
    events, told = events_of(state), []
    if af := events[atrial.AF_ROW] or short_af_runs(state):
        share = rough_percent(Summary.of(state).burden or 0)
        told.append(Told(af[0], _af(state), f"AF ({share} of the time)"))
    faults = sorted((e for row in pacing.FAMILY.rows for e in events[row]), key=by_gravity)
    others = (same for row, same in events.items() if row not in _TOLD_OTHERWISE)
    for same in (faults, *others):
        if listed := [e for e in same if e.is_listed and not _only_repeats(state, e)]:
            named = listed if same is faults else listed[:1]
            name = ", ".join(dict.fromkeys(map(_name, named)))
            told.append(Told(listed[0], _arrhythmia(state, listed), name))
    return sorted(told, key=lambda each: by_gravity(each.gravest))


def _only_repeats(state: State, event: Finding) -> bool:
    """Say whether an event is a high rate that is mostly that of an SVT or VT."""
    if event.row is not supraventricular.HIGH_RATE_ROW:
        return False
    runs = (run for row, same in events_of(state).items() if row.with_fastest for run in same)
    shared_s = (min(run.end_s, event.end_s) - max(run.start_s, event.start_s) for run in runs)
    return sum(max(seconds, 0) for seconds in shared_s) > event.duration_s / 2


def is_throughout(state: State, seconds: float) -> bool:
    """Say whether so long a time is about all that could be read."""
    return seconds > _THROUGHOUT * Summary.of(state).analysed_s


def _af(state: State) -> str:
    summary, runs = Summary.of(state), state.clinical_runs
    longest, share = (
        duration(max(run.duration_s for run in runs)),
        rough_percent(summary.burden or 0),
    )
    rates = heart_rates(state, in_af=True)
    rate = f", at a mean of {rates.mean:.0f} bpm" if rates else ""
    name, regular = "AF", ""
    if summary.regular_af_s >= min(SUSTAINED_S, summary.af_s / 2):
        is_suspected = suspected_time(state, Label.AF_REGULAR)
        rr = "a regular RR under pacing" if ventricular_pacing(state) > 0.5 else "a regular RR"
        if summary.regular_af_s > _THROUGHOUT * summary.af_s:
            name = f"{'suspected ' if is_suspected else ''}AF with {rr}"
        else:
            regular = f"; {duration(summary.regular_af_s, brief=True)} of it has {rr}"
            regular += ", and is suspected" if is_suspected else ""
    if is_throughout(state, summary.af_s):
        return f"{capitalised(name)} throughout{rate}{regular}."
    if not summary.episodes and len(runs) == 1:
        return f"One short run of {name}, for {longest}{regular}."
    if not summary.episodes:
        return f"{len(runs):,} short runs of {name}, lasting up to {longest}{regular}."
    episodes = (
        "one episode of" if summary.episodes == 1 else f"{summary.episodes:,} episodes of up to"
    )
    return f"{capitalised(name)} for {share} of the time, in {episodes} {longest}{rate}{regular}."


def _name(event: Finding) -> str:
    is_svt = event.term is supraventricular.RUN and event.per_minute > TACHYCARDIA_PER_MINUTE
    return "SVT" if is_svt else in_sentence(event_title(event, brief=True))


def _arrhythmia(state: State, events: list[Finding]) -> str:
    """Describe the gravest kind among one arrhythmia's events, and name the others."""
    counts = Counter(map(_name, events))
    name, *others = counts
    same = [event for event in events if _name(event) == name]
    parts = [f"{capitalised(name)} {_extent(state, same)}"]
    is_night = state.analysis.source.clock.is_night
    if same[0].row in _HARMLESS_AT_NIGHT and all(is_night(t) for e in events for t in e.span):
        parts.append("at night only")
    if same[0].row is supraventricular.RUN_ROW and runs_that_may_be_flutter(state):
        parts.append("and flutter is not ruled out")
    others = [f"{other} {_times(n)}" if (n := counts[other]) > 1 else other for other in others]
    also = f"; also {listing(others)}" if others else ""
    return f"{', '.join(parts)}{also}."


def _extent(state: State, events: list[Finding]) -> str:
    """Say how often or for how long something happened, and how bad it got."""
    gravest, times = events[0], _times(len(events))
    total_s, lowest = sum(event.duration_s for event in events), _lowest_rate(events)
    for_how_long = "throughout" if is_throughout(state, total_s) else f"for {duration(total_s)}"
    if gravest.row is repolarisation.QT_ROW:
        worst = max(events, key=lambda event: event.qtc_ms)
        allowed_ms = worst.qtc_ms - worst.qrs_allowance_ms
        allowed = f", or {allowed_ms} ms for the wide QRS" if worst.qrs_allowance_ms else ""
        return f"{for_how_long}, with a QTc of {worst.qtc_ms} ms{allowed}"
    if gravest.row is repolarisation.ST_ROW:
        size = event_detail(gravest)
        size = size.replace(" in ", " from the usual level in ", 1)
        return f"{times}, {'of' if len(events) == 1 else 'the largest'} {size}" if size else times
    if gravest.dropped_beats and not any(event.per_minute for event in events):
        return f"with {counted(sum(event.dropped_beats for event in events), 'dropped beat')}"
    if gravest.row is bradycardia.LOW_RATE_ROW and (rates := heart_rates(state)):
        lowest = f", down to {rates.lowest:.0f} bpm" * (rates.lowest < state.limits.low_rate)
    if gravest.row is av_block.ROW or (gravest.row and gravest.row.with_total):
        in_all = " in all" if len(events) > 1 and not is_throughout(state, total_s) else ""
        return f"{for_how_long}{in_all}{lowest}"
    if gravest.kind is pacing.SENSING_FAILURE:
        return times
    longest = max(events, key=lambda event: event.duration_s)
    is_short_run = longest.beats and longest.duration_s < SUSTAINED_S
    size = counted(longest.beats, "beat") if is_short_run else duration(longest.duration_s)
    size = f"{size} at {longest.per_minute:.0f} bpm" if longest.per_minute else size
    return f"once, for {size}" if len(events) == 1 else f"{times}, the longest {size}"


def _times(count: int) -> str:
    return {1: "once", 2: "twice"}.get(count, f"{count:,} times")


def _lowest_rate(events: list[Finding]) -> str:
    rates = [rate for e in events if (rate := e.lowest_per_minute or e.per_minute)]
    if not rates or events[0].moment_s is not None:
        return ""
    is_one = len(events) == 1 and not events[0].lowest_per_minute
    return f", {'at' if is_one or min(rates) >= _SLOW_BPM else 'down to'} {min(rates):.0f} bpm"
