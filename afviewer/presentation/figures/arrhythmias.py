"""These rows give each arrhythmia: whether it was found, how often, and its gravest event."""

from collections import Counter
from dataclasses import dataclass
from itertools import chain

from afviewer.findings import (
    atrial,
    av_block,
    notes,
    repolarisation,
    standstill,
    supraventricular,
    ventricular,
)
from afviewer.findings.atrial import short_af_runs
from afviewer.findings.families import by_gravity
from afviewer.findings.finding import Finding
from afviewer.findings.standing import all_findings_of, events_of, runs_that_may_be_flutter
from afviewer.findings.terms import Arrhythmia
from afviewer.labels import BeatClass, Label
from afviewer.language import ENGLISH, N_, _, counted, number, speaking
from afviewer.measurements.pacing import ventricular_pacing
from afviewer.measurements.summary import unclear_s
from afviewer.presentation.events import (
    event_size,
    event_title,
    is_confirmed,
)
from afviewer.presentation.figures.beats import why_none
from afviewer.presentation.figures.rhythm import with_suspected_time
from afviewer.presentation.rows import Row, RowId
from afviewer.review.log.edits import Action
from afviewer.review.state import State
from afviewer.wording import (
    TITLES,
    all_of,
    capitalised,
    duration,
    in_sentence,
    percent,
    quoted,
    tally,
    with_commas,
    with_semicolons,
)

_HIDES_BLOCK = 0.001  # a share of the beats, since a pacemaker steps in just when a block occurs
_NEEDS_P_WAVES = N_(
    "Single dropped beats, junctional rhythm and failure to capture, as this "
    "analysis has no P-wave marks"
)


@dataclass(frozen=True, slots=True)
class ArrhythmiaRow:
    """Holds what the report says of one arrhythmia."""

    arrhythmia: Arrhythmia
    title: str
    count: int
    details: list[str]  # if there is none of it, the first says how far that is known
    example: Finding | None = None  # the gravest
    status: str = ""  # of the review of its events
    is_open: bool = False  # so that no reader has yet looked at some of them
    is_ruled_out: bool = False  # as it was looked for in full, and none stands

    @property
    def is_alarming(self) -> bool:
        """The row stands out in the report if its gravest event does."""
        return self.example is not None and is_alarming(self.example)

    def as_row(self) -> Row:
        """Put all of it on one line."""
        count = [number(self.count)] if self.count else []
        value = with_semicolons([*count, *self.details, *filter(None, [self.status])])
        return Row(self.title, value, RowId.ARRHYTHMIA, self.is_alarming)


def arrhythmia_rows(state: State) -> list[ArrhythmiaRow]:
    """Return a row for each arrhythmia that was found, the gravest first, and then for the rest."""
    events = events_of(state)
    found = [_found(state, arrhythmia, same) for arrhythmia, same in events.items() if same]
    if not events[atrial.AF_ROW] and (runs := short_af_runs(state)):
        found.append(_only_short_af(state, runs))
    found.sort(key=lambda row: by_gravity(row.example) if row.example else ())
    shown = {row.arrhythmia for row in found}
    absent = (row for row in events if row.always_reported and row not in shown)
    return found + [_absent(state, arrhythmia) for arrhythmia in absent]


def left_out_rows(state: State) -> list[Row]:
    """Return the rows on what was not looked for, and on what a reader has ruled out."""
    gone = [finding for finding in all_findings_of(state) if not finding.stands]
    dismissed = Counter(finding.title for finding in gone if finding.dismissed)
    relabelled = Counter(
        _("“{title}” as {label}").format(title=f.title, label=in_sentence(TITLES[f.label]))
        for f in gone
        if f.label
    )
    rows = [
        Row(_("Relabelled by the reader"), tally(relabelled), RowId.RELABELLED),
        Row(_("Dismissed by the reader"), tally(dismissed), RowId.DISMISSED),
    ]
    if not state.rules.marks_p_waves:
        rows.insert(0, Row(_("Not looked for"), _(_NEEDS_P_WAVES), RowId.NOT_LOOKED_FOR))
    if rejected := sum(not change.topic for change in state.changes(Action.REJECT_RATE)):
        extremes = counted(
            "{count} extreme of rate or RR", "{count} extremes of rate or RR", rejected
        )
        rows.append(Row(_("Rejected as false"), extremes, RowId.REJECTED_EXTREMES))
    return [row for row in rows if row.value]


def is_alarming(event: Finding) -> bool:
    """What is urgent stands out in the report, and so do a reader's own words."""
    return event.is_urgent or bool(event.typed_diagnosis)


def fastest(events: list[Finding]) -> Finding:
    """Return the event with the highest rate. There has to be one."""
    return max(events, key=lambda event: event.per_minute)


def _found(state: State, arrhythmia: Arrhythmia, events: list[Finding]) -> ArrhythmiaRow:
    kinds, title = Counter(map(event_title, events)), _(arrhythmia.caption)
    details, gravest = [], events[0]
    if len(kinds) > 1 and not gravest.label:
        details.append(tally(Counter(event_title(event, brief=True) for event in events)))
        title = _("VF and VT") if gravest.diagnosis is ventricular.VF else title
    elif not gravest.label and not _says_no_more(gravest, arrhythmia):
        title = gravest.title
    details += _extremes(state, events)
    if arrhythmia is atrial.AF_ROW:
        details += _more_on_af(state)
    details += _totals(state, arrhythmia, events)
    is_open = not all(is_confirmed(event) for event in events)
    status = _status(events)
    return ArrhythmiaRow(arrhythmia, title, len(events), details, events[0], status, is_open)


def _says_no_more(event: Finding, arrhythmia: Arrhythmia) -> bool:
    """Say whether an event's title is only the singular of its row's."""
    with speaking(ENGLISH):
        return event.title + "s" == arrhythmia.caption


def _extremes(state: State, events: list[Finding]) -> list[str]:
    """Describe the gravest of some events, and the fastest if that is another."""
    at, gravest = state.analysis.source.clock.dated, events[0]

    def described(event: Finding) -> str:
        return _("{size}, at {time}").format(size=event_size(event), time=at(event.start_s))

    if len(events) == 1:
        return [described(gravest)]
    is_longest = gravest.duration_s >= max(event.duration_s for event in events)
    if gravest.row is supraventricular.RUN_ROW:
        is_longest = gravest.beats == max(event.beats for event in events)
    size = described(gravest)
    details = [
        _("Longest {size}").format(size=size)
        if is_longest
        else _("Gravest {size}").format(size=size)
    ]
    if gravest.row is repolarisation.ST_ROW:
        details = [_("Largest {size}").format(size=size)]
    if gravest.row and gravest.row.with_fastest and fastest(events).per_minute > gravest.per_minute:
        details.append(_("Fastest {size}").format(size=described(fastest(events))))
    return details


def _totals(state: State, arrhythmia: Arrhythmia, events: list[Finding]) -> list[str]:
    totals = []
    lasting = [event for event in events if event.per_minute] if arrhythmia is av_block.ROW else []
    if len(lasting) > 1:
        totals.append(
            _("{length} of lasting block").format(
                length=duration(sum(event.duration_s for event in lasting))
            )
        )
    if len(events) > 1 and arrhythmia.with_total:
        is_unclear = arrhythmia is atrial.UNCLEAR_ROW  # as the conclusion counts it
        total_s = unclear_s(state) if is_unclear else sum(event.duration_s for event in events)
        totals.append(_("{length} in all").format(length=duration(total_s)))
    if len(events) > 1 and (dropped := sum(event.dropped_beats for event in events)):
        totals.append(
            counted("{count} dropped beat in all", "{count} dropped beats in all", dropped)
        )
    if len(events) > 1 and (low := [e.lowest_per_minute for e in events if e.lowest_per_minute]):
        totals.append(_("down to {low:.0f} bpm").format(low=min(low)))
    if arrhythmia is standstill.PAUSE_ROW:
        totals.append(_("counted from {pause_s:g} s").format(pause_s=state.limits.pause_s))
    return [capitalised(with_commas(totals))] if totals else []


def _more_on_af(state: State) -> list[str]:
    parts = []
    if (runs := short_af_runs(state)) and state.clinical_episodes:
        parts.append(
            counted(
                "also {count} run under {limit:g} s",
                "also {count} runs under {limit:g} s",
                len(runs),
                limit=state.limits.shortest_episode_s,
            )
        )
    if regular_s := state.labels.total_s([Label.AF_REGULAR.code]):
        parts.append(
            with_suspected_time(
                state, _("regular RR for {length}").format(length=duration(regular_s))
            )
        )
    return [capitalised(with_semicolons(parts))] if parts else []


def _only_short_af(state: State, runs: list[Finding]) -> ArrhythmiaRow:
    title = _("AF under {shortest_episode_s:g} s").format(
        shortest_episode_s=state.limits.shortest_episode_s
    )
    details = [*_extremes(state, runs), *_more_on_af(state)]
    is_open = not all(is_confirmed(run) for run in runs)
    status = _status(runs)
    return ArrhythmiaRow(atrial.AF_ROW, title, len(runs), details, runs[0], status, is_open)


def _status(events: list[Finding]) -> str:
    """Say how far some events have been reviewed."""
    listed = [event for event in events if event.is_listed]
    if not listed:
        return _("short or slow, so only counted")
    if unseen := sum(not is_confirmed(event) for event in listed):
        return (
            _("not yet looked at")
            if unseen == len(listed)
            else _("{unseen} not yet looked at").format(unseen=unseen)
        )
    if (unnamed := sum(map(_is_unnamed, listed))) == len(listed):
        return _("seen, but not named")
    if unnamed:
        return _("confirmed, {unnamed} not named").format(unnamed=unnamed)
    return _("confirmed") if len(listed) == len(events) else _("the longer ones confirmed")


def _is_unnamed(event: Finding) -> bool:
    has_degree = event.subtype is not None and event.subtype.offered_for
    return event.kind.ambiguous and not (event.diagnosis or has_degree or event.beats)


def _absent(state: State, arrhythmia: Arrhythmia) -> ArrhythmiaRow:
    """Say that there is none of an arrhythmia, without claiming more than is known."""
    title, rules = _(arrhythmia.caption), state.rules
    if doubt := _doubt(state, arrhythmia):
        return ArrhythmiaRow(arrhythmia, title, 0, [doubt])
    details = [_("None confirmed") if state.reviewed_only else _("None found")]
    if any(f.row is arrhythmia and not f.stands for f in all_findings_of(state)):
        details = [_("None")]  # as the reader has dismissed what was found
    if arrhythmia is standstill.PAUSE_ROW:
        details.append(_("Counted from {pause_s:g} s").format(pause_s=state.limits.pause_s))
    unseen = []
    if arrhythmia is ventricular.VT_ROW and not rules.classifies_beats:
        unseen = [_("Short runs were not looked for")]
    if arrhythmia is av_block.ROW and not rules.marks_p_waves:
        unseen = [_("Single dropped beats were not looked for")]
    is_ruled_out = not (unseen or state.reviewed_only)
    return ArrhythmiaRow(arrhythmia, title, 0, details + unseen, is_ruled_out=is_ruled_out)


def _doubt(state: State, arrhythmia: Arrhythmia) -> str:
    """Say why the lack of any event does not rule an arrhythmia out, or return an empty text."""
    if state.labels.fills([Label.NOISE.code], 0, state.duration_s):
        if state.reviewed_only:
            return _("Unknown, as no ECG is reviewed")
        return _("Unknown, as no ECG could be read")
    if arrhythmia is atrial.AF_ROW:
        unclear = unclear_s(state)
        return (
            _("Not found, but not ruled out for {length}").format(length=duration(unclear))
            if unclear
            else ""
        )
    candidates = chain.from_iterable(events_of(state).values())
    if titles := dict.fromkeys(event_title(e) for e in candidates if _may_be(e, arrhythmia)):
        return _("See {findings}").format(findings=all_of([quoted(title) for title in titles]))
    if arrhythmia is av_block.ROW and (paced := ventricular_pacing(state)) >= _HIDES_BLOCK:
        return _("Cannot be judged under ventricular pacing ({share} of the beats)").format(
            share=percent(paced)
        )
    if arrhythmia is atrial.FLUTTER_ROW and (runs := runs_that_may_be_flutter(state)):
        return counted(
            "Not ruled out in {count} supraventricular run",
            "Not ruled out in {count} supraventricular runs",
            len(runs),
        )
    if arrhythmia is supraventricular.RUN_ROW and not state.reviewed_only:
        return capitalised(why_none(state, BeatClass.SUPRAVENTRICULAR))
    is_unseen = arrhythmia is atrial.FLUTTER_ROW and not state.rules.classifies_beats
    return _("Not looked for") if is_unseen else ""


def _may_be(event: Finding, arrhythmia: Arrhythmia) -> bool:
    """Say whether an event, though counted under another, may be of an arrhythmia too."""
    if event.row and arrhythmia in (*event.row.may_be, event.row.counts_as):
        return True
    by_name = event.kind.row if event.diagnosis is notes.OTHER else event.term.row
    return event.diagnosis is not None and by_name is arrhythmia
