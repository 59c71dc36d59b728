"""Writes one sentence on each arrhythmia, with only the numbers that change a decision."""

from collections import defaultdict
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
from afviewer.language import _, counted
from afviewer.measurements.pacing import ventricular_pacing
from afviewer.measurements.rates import heart_rates
from afviewer.measurements.summary import Summary
from afviewer.presentation.events import event_title, st_values, with_rate
from afviewer.presentation.figures.rhythm import suspected_s
from afviewer.review.runs import SUSTAINED_S, TACHYCARDIA_PER_MINUTE
from afviewer.review.state import State
from afviewer.wording import (
    TITLES,
    all_of,
    beats_text,
    bpm,
    duration,
    in_sentence,
    rough_percent,
    sentence,
    with_commas,
    with_semicolons,
)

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
        told.append(Told(af[0], _af(state), _("AF ({share} of the time)").format(share=share)))
    faults = sorted((e for row in pacing.FAMILY.rows for e in events[row]), key=by_gravity)
    others = (same for row, same in events.items() if row not in _TOLD_OTHERWISE)
    for same in (faults, *others):
        if listed := [e for e in same if e.is_listed and not _only_repeats(state, e)]:
            named = listed if same is faults else listed[:1]
            name = with_commas(dict.fromkeys(map(_name, named)))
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
    rhythm, remark = _kind_of_af(state, summary)
    values = {
        "rhythm": rhythm,
        "longest": duration(max(run.duration_s for run in runs)),
        "share": rough_percent(summary.burden or 0),
    }
    if is_whole := is_throughout(state, summary.af_s):
        statement = _("{rhythm} throughout").format(rhythm=rhythm)
    elif summary.episodes == 1:
        statement = _("{rhythm} for {share} of the time, in one episode of {longest}").format(
            **values
        )
    elif summary.episodes:
        statement = counted(
            "{rhythm} for {share} of the time, in {count} episode of up to {longest}",
            "{rhythm} for {share} of the time, in {count} episodes of up to {longest}",
            summary.episodes,
            **values,
        )
    elif len(runs) == 1:
        statement = _("One short run of {rhythm}, for {longest}").format(**values)
    else:
        statement = counted(
            "{count} short run of {rhythm}, lasting up to {longest}",
            "{count} short runs of {rhythm}, lasting up to {longest}",
            len(runs),
            **values,
        )
    if (is_whole or summary.episodes) and (rates := heart_rates(state, in_af=True)):
        statement = _("{statement}, at a mean of {rate}").format(
            statement=statement, rate=bpm(rates.mean)
        )
    return sentence(with_semicolons([statement, remark]))


def _kind_of_af(state: State, summary: Summary) -> tuple[str, str]:
    """Name the AF. If only a part of it has a regular RR, also return a remark on that."""
    if summary.regular_af_s < min(SUSTAINED_S, summary.af_s / 2):
        return TITLES[Label.AF], ""
    is_suspected, is_paced = (
        suspected_s(state, Label.AF_REGULAR) > 0,
        ventricular_pacing(state) > 0.5,
    )
    if summary.regular_af_s > _THROUGHOUT * summary.af_s:
        rhythm = _("AF with a regular RR under pacing") if is_paced else _("AF with a regular RR")
        return _("suspected {rhythm}").format(rhythm=rhythm) if is_suspected else rhythm, ""
    length = duration(summary.regular_af_s, brief=True)
    remark = (
        _("{length} of it has a regular RR under pacing").format(length=length)
        if is_paced
        else _("{length} of it has a regular RR").format(length=length)
    )
    return TITLES[Label.AF], _("{remark}, and is suspected").format(
        remark=remark
    ) if is_suspected else remark


def _name(event: Finding) -> str:
    is_svt = event.term is supraventricular.RUN and event.per_minute > TACHYCARDIA_PER_MINUTE
    return _("SVT") if is_svt else in_sentence(event_title(event, brief=True))


def _arrhythmia(state: State, events: list[Finding]) -> str:
    """Describe the gravest kind among one arrhythmia's events, and name the others."""
    by_name: dict[str, list[Finding]] = defaultdict(list)
    for event in events:
        by_name[_name(event)].append(event)
    (name, same), *others = by_name.items()
    statement = _extent(state, name, same)
    if same[0].row in _HARMLESS_AT_NIGHT and _are_only_at_night(state, events):
        statement = _("{statement}, at night only").format(statement=statement)
    if same[0].row is supraventricular.RUN_ROW and runs_that_may_be_flutter(state):
        statement = _("{statement}, and flutter is not ruled out").format(statement=statement)
    if others:
        names = [_in_passing(state, *other) for other in others]
        statement = _("{statement}; also {names}").format(statement=statement, names=all_of(names))
    return sentence(statement)


def _are_only_at_night(state: State, events: list[Finding]) -> bool:
    """That says nothing of a recording that has no daytime."""
    clock = state.analysis.source.clock
    has_day = clock.nights() != [(0, clock.duration_s)]
    return has_day and all(clock.is_night(time_s) for event in events for time_s in event.span)


def _in_passing(state: State, name: str, events: list[Finding]) -> str:
    """Name a lesser kind of event. Only a block that lasts needs its length and rate."""
    if events[0].row is av_block.ROW and max(e.duration_s for e in events) >= SUSTAINED_S:
        return _extent(state, name, [with_rate(state, event) for event in events])
    return _how_often(name, len(events)) if len(events) > 1 else name


def _extent(state: State, name: str, events: list[Finding]) -> str:
    """Say how often or for how long something happened, and how bad it got."""
    gravest, how_often = events[0], _how_often(name, len(events))
    if gravest.row is repolarisation.QT_ROW:
        worst, statement = (
            max(events, key=lambda event: event.qtc_ms),
            _how_long(state, name, events),
        )
        qtc, allowed = worst.qtc_ms, worst.qtc_ms - worst.qrs_allowance_ms
        if worst.qrs_allowance_ms:
            return _(
                "{statement}, with a QTc of {qtc} ms, or {allowed} ms for the wide QRS"
            ).format(statement=statement, qtc=qtc, allowed=allowed)
        return _("{statement}, with a QTc of {qtc} ms").format(statement=statement, qtc=qtc)
    if gravest.row is repolarisation.ST_ROW and gravest.st_shift_uv:
        message = (
            _("{statement}, of {shift} from the usual level in {lead} at {rate}")
            if len(events) == 1
            else _("{statement}, the largest {shift} from the usual level in {lead} at {rate}")
        )
        return message.format(statement=how_often, **st_values(gravest))
    if gravest.row is repolarisation.ST_ROW or gravest.kind is pacing.SENSING_FAILURE:
        return how_often
    if gravest.dropped_beats and not any(event.per_minute for event in events):
        dropped = sum(event.dropped_beats for event in events)
        return counted(
            "{name} with {count} dropped beat",
            "{name} with {count} dropped beats",
            dropped,
            name=name,
        )
    if gravest.row is av_block.ROW or (gravest.row and gravest.row.with_total):
        return with_commas(
            [_how_long(state, name, events, in_all=True), _lowest_rate(state, events)]
        )
    longest = max(events, key=lambda event: event.duration_s)
    is_short_run = longest.beats and longest.duration_s < SUSTAINED_S
    size = beats_text(longest.beats) if is_short_run else duration(longest.duration_s)
    size = (
        _("{size} at {rate}").format(size=size, rate=bpm(longest.per_minute))
        if longest.per_minute
        else size
    )
    return (
        _("{how_often}, for {size}").format(how_often=how_often, size=size)
        if len(events) == 1
        else _("{how_often}, the longest {size}").format(how_often=how_often, size=size)
    )


def _how_often(name: str, count: int) -> str:
    if count <= 2:
        return (
            _("{name} once").format(name=name)
            if count == 1
            else _("{name} twice").format(name=name)
        )
    return counted("{name} {count} time", "{name} {count} times", count, name=name)


def _how_long(state: State, name: str, events: list[Finding], in_all: bool = False) -> str:
    if is_throughout(state, total_s := sum(event.duration_s for event in events)):
        return _("{rhythm} throughout").format(rhythm=name)
    length = duration(total_s)
    return (
        _("{name} for {length} in all").format(name=name, length=length)
        if in_all and events[1:]
        else _("{name} for {length}").format(name=name, length=length)
    )


def _lowest_rate(state: State, events: list[Finding]) -> str:
    if events[0].row is bradycardia.LOW_RATE_ROW and (whole := heart_rates(state)):
        return (
            _("down to {rate}").format(rate=bpm(whole.lowest))
            if whole.lowest < state.limits.low_rate
            else ""
        )
    rates = [rate for e in events if (rate := e.lowest_per_minute or e.per_minute)]
    if not rates or events[0].moment_s is not None:
        return ""
    is_one = len(events) == 1 and not events[0].lowest_per_minute
    return (
        _("at {rate}").format(rate=bpm(min(rates)))
        if is_one or min(rates) >= _SLOW_BPM
        else _("down to {rate}").format(rate=bpm(min(rates)))
    )
