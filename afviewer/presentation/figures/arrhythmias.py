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
from afviewer.measurements.pacing import ventricular_pacing
from afviewer.measurements.summary import unclear_s
from afviewer.presentation.events import (
    event_size,
    event_title,
    in_sentence,
    is_confirmed,
)
from afviewer.presentation.figures.beats import why_none
from afviewer.presentation.figures.rhythm import suspected_time
from afviewer.presentation.rows import Row, RowId
from afviewer.review.log.edits import Action
from afviewer.review.state import State
from afviewer.wording import TITLES, capitalised, counted, duration, listing, percent, tally

_HIDES_BLOCK = 0.001  # a share of the beats, since a pacemaker steps in just when a block occurs
_NEEDS_P_WAVES = (
    "Single dropped beats, junctional rhythm and failure to capture, "
    "as this analysis has no P-wave marks"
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
        count = [f"{self.count:,}"] if self.count else []
        value = "; ".join([*count, *self.details, *filter(None, [self.status])])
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
    relabelled = Counter(f"“{f.title}” as {in_sentence(TITLES[f.label])}" for f in gone if f.label)
    rows = [
        Row("Relabelled by the reader", tally(relabelled), RowId.RELABELLED),
        Row("Dismissed by the reader", tally(dismissed), RowId.DISMISSED),
    ]
    if not state.rules.marks_p_waves:
        rows.insert(0, Row("Not looked for", _NEEDS_P_WAVES, RowId.NOT_LOOKED_FOR))
    if rejected := sum(not change.topic for change in state.changes(Action.REJECT_RATE)):
        extremes = f"{counted(rejected, 'extreme')} of rate or RR"
        rows.append(Row("Rejected as false", extremes, RowId.REJECTED_EXTREMES))
    return [row for row in rows if row.value]


def is_alarming(event: Finding) -> bool:
    """What is urgent stands out in the report, and so do a reader's own words."""
    return event.is_urgent or bool(event.typed_diagnosis)


def fastest(events: list[Finding]) -> Finding:
    """Return the event with the highest rate. There has to be one."""
    return max(events, key=lambda event: event.per_minute)


def _found(state: State, arrhythmia: Arrhythmia, events: list[Finding]) -> ArrhythmiaRow:
    kinds, title = Counter(map(event_title, events)), arrhythmia.caption
    details, gravest = [], events[0]
    if len(kinds) > 1 and not gravest.label:
        details.append(tally(Counter(event_title(event, brief=True) for event in events)))
        title = "VF and VT" if gravest.diagnosis is ventricular.VF else title
    elif not gravest.label and f"{gravest.title}s" != title:  # which would say no more
        title = gravest.title
    details += _extremes(state, events)
    if arrhythmia is atrial.AF_ROW:
        details += _more_on_af(state)
    details += _totals(state, arrhythmia, events)
    is_open = not all(is_confirmed(event) for event in events)
    status = _status(events)
    return ArrhythmiaRow(arrhythmia, title, len(events), details, events[0], status, is_open)


def _extremes(state: State, events: list[Finding]) -> list[str]:
    """Describe the gravest of some events, and the fastest if that is another."""
    at, gravest = state.analysis.source.clock.dated, events[0]

    def described(event: Finding) -> str:
        return f"{event_size(event)}, at {at(event.start_s)}"

    if len(events) == 1:
        return [described(gravest)]
    superlative = "Longest"
    if gravest.row is repolarisation.ST_ROW:
        superlative = "Largest"
    elif gravest.row is supraventricular.RUN_ROW:
        superlative = "Longest" if gravest.beats == max(e.beats for e in events) else "Gravest"
    elif gravest.duration_s < max(event.duration_s for event in events):
        superlative = "Gravest"
    details = [f"{superlative} {described(gravest)}"]
    if gravest.row and gravest.row.with_fastest and fastest(events).per_minute > gravest.per_minute:
        details.append(f"Fastest {described(fastest(events))}")
    return details


def _totals(state: State, arrhythmia: Arrhythmia, events: list[Finding]) -> list[str]:
    totals = []
    lasting = [event for event in events if event.per_minute] if arrhythmia is av_block.ROW else []
    if len(lasting) > 1:
        totals.append(f"{duration(sum(event.duration_s for event in lasting))} of lasting block")
    if len(events) > 1 and arrhythmia.with_total:
        is_unclear = arrhythmia is atrial.UNCLEAR_ROW  # as the conclusion counts it
        total_s = unclear_s(state) if is_unclear else sum(event.duration_s for event in events)
        totals.append(f"{duration(total_s)} in all")
    if len(events) > 1 and (dropped := sum(event.dropped_beats for event in events)):
        totals.append(f"{counted(dropped, 'dropped beat')} in all")
    if len(events) > 1 and (low := [e.lowest_per_minute for e in events if e.lowest_per_minute]):
        totals.append(f"down to {min(low):.0f} bpm")
    if arrhythmia is standstill.PAUSE_ROW:
        totals.append(f"counted from {state.limits.pause_s:g} s")
    return [capitalised(", ".join(totals))] if totals else []


def _more_on_af(state: State) -> list[str]:
    parts = []
    if (runs := short_af_runs(state)) and state.clinical_episodes:
        parts.append(
            f"also {counted(len(runs), 'run')} under {state.limits.shortest_episode_s:g} s"
        )
    if regular_s := state.labels.total_s([Label.AF_REGULAR.code]):
        parts.append(
            f"regular RR for {duration(regular_s)}{suspected_time(state, Label.AF_REGULAR)}"
        )
    return [capitalised("; ".join(parts))] if parts else []


def _only_short_af(state: State, runs: list[Finding]) -> ArrhythmiaRow:
    title = f"AF under {state.limits.shortest_episode_s:g} s"
    details = [*_extremes(state, runs), *_more_on_af(state)]
    is_open = not all(is_confirmed(run) for run in runs)
    status = _status(runs)
    return ArrhythmiaRow(atrial.AF_ROW, title, len(runs), details, runs[0], status, is_open)


def _status(events: list[Finding]) -> str:
    """Say how far some events have been reviewed."""
    listed = [event for event in events if event.is_listed]
    if not listed:
        return "short or slow, so only counted"
    if unseen := sum(not is_confirmed(event) for event in listed):
        return "not yet looked at" if unseen == len(listed) else f"{unseen} not yet looked at"
    if (unnamed := sum(map(_is_unnamed, listed))) == len(listed):
        return "seen, but not named"
    if unnamed:
        return f"confirmed, {unnamed} not named"
    return "confirmed" if len(listed) == len(events) else "the longer ones confirmed"


def _is_unnamed(event: Finding) -> bool:
    has_degree = event.subtype is not None and event.subtype.offered_for
    return event.kind.ambiguous and not (event.diagnosis or has_degree or event.beats)


def _absent(state: State, arrhythmia: Arrhythmia) -> ArrhythmiaRow:
    """Say that there is none of an arrhythmia, without claiming more than is known."""
    title, rules = arrhythmia.caption, state.rules
    if doubt := _doubt(state, arrhythmia):
        return ArrhythmiaRow(arrhythmia, title, 0, [doubt])
    details = ["None confirmed" if state.reviewed_only else "None found"]
    if any(f.row is arrhythmia and not f.stands for f in all_findings_of(state)):
        details = ["None"]  # as the reader has dismissed what was found
    if arrhythmia is standstill.PAUSE_ROW:
        details.append(f"Counted from {state.limits.pause_s:g} s")
    unseen = []
    if arrhythmia is ventricular.VT_ROW and not rules.classifies_beats:
        unseen = ["Short runs were not looked for"]
    if arrhythmia is av_block.ROW and not rules.marks_p_waves:
        unseen = ["Single dropped beats were not looked for"]
    is_ruled_out = not (unseen or state.reviewed_only)
    return ArrhythmiaRow(arrhythmia, title, 0, details + unseen, is_ruled_out=is_ruled_out)


def _doubt(state: State, arrhythmia: Arrhythmia) -> str:
    """Say why the lack of any event does not rule an arrhythmia out, or return an empty text."""
    if state.labels.fills([Label.NOISE.code], 0, state.duration_s):
        return f"Unknown, as no ECG {'is reviewed' if state.reviewed_only else 'could be read'}"
    if arrhythmia is atrial.AF_ROW:
        unclear = unclear_s(state)
        return f"Not found, but not ruled out for {duration(unclear)}" if unclear else ""
    candidates = chain.from_iterable(events_of(state).values())
    if titles := dict.fromkeys(event_title(e) for e in candidates if _may_be(e, arrhythmia)):
        return f"See {listing([f'“{title}”' for title in titles])}"
    if arrhythmia is av_block.ROW and (paced := ventricular_pacing(state)) >= _HIDES_BLOCK:
        return f"Cannot be judged under ventricular pacing ({percent(paced)} of the beats)"
    if arrhythmia is atrial.FLUTTER_ROW and (runs := runs_that_may_be_flutter(state)):
        return f"Not ruled out in {counted(len(runs), 'supraventricular run')}"
    if arrhythmia is supraventricular.RUN_ROW and not state.reviewed_only:
        return capitalised(why_none(state, BeatClass.SUPRAVENTRICULAR))
    is_unseen = arrhythmia is atrial.FLUTTER_ROW and not state.rules.classifies_beats
    return "Not looked for" if is_unseen else ""


def _may_be(event: Finding, arrhythmia: Arrhythmia) -> bool:
    """Say whether an event, though counted under another, may be of an arrhythmia too."""
    if event.row and arrhythmia in (*event.row.may_be, event.row.counts_as):
        return True
    by_name = event.kind.row if event.diagnosis is notes.OTHER else event.term.row
    return event.diagnosis is not None and by_name is arrhythmia
