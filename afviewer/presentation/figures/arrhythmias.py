"""These rows give each arrhythmia: whether it was found, how often, and its gravest event."""

from collections import Counter
from dataclasses import dataclass
from itertools import chain

from afviewer.labels import BeatClass, Label
from afviewer.measurements.arrhythmias import (
    Arrhythmia,
    Event,
    arrhythmia_of,
    events_of,
    short_af_runs,
)
from afviewer.measurements.summary import unclear_s
from afviewer.presentation.events import (
    event_size,
    event_title,
    in_sentence,
    is_confirmed,
    is_in_bulk,
)
from afviewer.presentation.figures.beats import why_none
from afviewer.presentation.figures.rhythm import suspected_time
from afviewer.presentation.rows import Row, RowId
from afviewer.review.findings.diagnoses import Diagnosis
from afviewer.review.findings.finding import Finding
from afviewer.review.log.edits import Action
from afviewer.review.state import State
from afviewer.wording import TITLES, capitalised, counted, duration, listing, tally

ARRHYTHMIA_TITLES = {
    Arrhythmia.VT: "Ventricular tachycardia",
    Arrhythmia.ASYSTOLE: "Asystole",
    Arrhythmia.PAUSE: "Pauses",
    Arrhythmia.AV_BLOCK: "AV block, 2nd or 3rd degree",
    Arrhythmia.CAPTURE_FAILURE: "Failure to capture",
    Arrhythmia.TYPED_DIAGNOSIS: "Named by the reader",
    Arrhythmia.AF: "Atrial fibrillation",
    Arrhythmia.FLUTTER: "Atrial flutter",
    Arrhythmia.FLUTTER_OR_SVT: "Flutter or SVT?",
    Arrhythmia.SUPRAVENTRICULAR_RUN: "Supraventricular runs",
    Arrhythmia.SLOW_VENTRICULAR_RUN: "Slow ventricular runs",
    Arrhythmia.LOW_RATE: "Low rate",
    Arrhythmia.ST_EPISODE: "ST episodes",
    Arrhythmia.LONG_QT: "Long QT",
    Arrhythmia.JUNCTIONAL: "Junctional rhythm",
    Arrhythmia.ATRIAL_RHYTHM_UNCLEAR: "Atrial rhythm unclear",
    Arrhythmia.HIGH_RATE: "High rate",
    Arrhythmia.OTHER: "Other diagnoses",
    Arrhythmia.SIGNAL_LOST: "Signal lost",
}
# A referrer is told of these even if there is none.
ALWAYS_REPORTED = (
    *(Arrhythmia.VT, Arrhythmia.PAUSE, Arrhythmia.AV_BLOCK, Arrhythmia.AF, Arrhythmia.FLUTTER),
    Arrhythmia.SUPRAVENTRICULAR_RUN,
)
_WITH_FASTEST = (Arrhythmia.VT, Arrhythmia.SUPRAVENTRICULAR_RUN, Arrhythmia.FLUTTER_OR_SVT)
_WITH_TOTAL = (
    *(Arrhythmia.FLUTTER, Arrhythmia.LOW_RATE, Arrhythmia.ST_EPISODE, Arrhythmia.LONG_QT),
    *(Arrhythmia.JUNCTIONAL, Arrhythmia.ATRIAL_RHYTHM_UNCLEAR, Arrhythmia.HIGH_RATE),
)
# The findings of these have titles that say no more than the row's.
_PLAIN = (Arrhythmia.PAUSE, Arrhythmia.SUPRAVENTRICULAR_RUN, Arrhythmia.SLOW_VENTRICULAR_RUN)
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
    example: Event | None = None  # the gravest
    status: str = ""  # of the review of its events
    is_open: bool = False  # so that no reader has yet looked at some of them
    is_ruled_out: bool = False  # as it was looked for in full, and none stands

    @property
    def is_alarming(self) -> bool:
        """What is urgent stands out in the report, and so does all that a reader has named."""
        finding = self.example and self.example.finding
        is_technical = self.arrhythmia is Arrhythmia.SIGNAL_LOST
        return bool(finding and finding.category.is_alarming and not is_technical)

    def as_row(self) -> Row:
        """Put all of it on one line."""
        count = [f"{self.count:,}"] if self.count else []
        value = "; ".join([*count, *self.details, *filter(None, [self.status])])
        return Row(self.title, value, RowId.ARRHYTHMIA, self.is_alarming)


def arrhythmia_rows(state: State) -> list[ArrhythmiaRow]:
    """Return a row for each arrhythmia that was found, the gravest first, and then for the rest."""
    events = events_of(state)
    found = [_found(state, arrhythmia, same) for arrhythmia, same in events.items() if same]
    if not events[Arrhythmia.AF] and (runs := short_af_runs(state)):
        found.append(_only_short_af(state, runs))
    found.sort(key=lambda row: row.example.gravity if row.example else ())
    absent = (each for each in ALWAYS_REPORTED if all(row.arrhythmia is not each for row in found))
    return found + [_absent(state, arrhythmia) for arrhythmia in absent]


def left_out_rows(state: State) -> list[Row]:
    """Return the rows on what was not looked for, and on what a reader has ruled out."""
    dismissed: Counter[str] = Counter()
    relabelled: Counter[str] = Counter()
    for finding in state.all_findings:
        if label := _label_in_place_of(state, finding):
            relabelled[f"“{finding.title}” as {in_sentence(TITLES[label])}"] += 1
        elif not state.verdicts.stands(finding):
            dismissed[finding.title] += 1
    rejected = len(state.changes(Action.REJECT_RATE))
    rows = [
        Row(
            "Not looked for", _NEEDS_P_WAVES * (not state.rules.marks_p_waves), RowId.NOT_LOOKED_FOR
        ),
        Row("Relabelled by the reader", tally(relabelled), RowId.RELABELLED),
        Row("Dismissed by the reader", tally(dismissed), RowId.DISMISSED),
        Row(
            "Rejected as false",
            f"{counted(rejected, 'extreme')} of rate or RR" * bool(rejected),
            RowId.REJECTED_EXTREMES,
        ),
    ]
    return [row for row in rows if row.value]


def fastest(events: list[Event]) -> Event:
    """Return the event with the highest rate. There has to be one."""
    return max(events, key=lambda event: event.per_minute)


def _found(state: State, arrhythmia: Arrhythmia, events: list[Event]) -> ArrhythmiaRow:
    kinds, title = Counter(map(event_title, events)), ARRHYTHMIA_TITLES[arrhythmia]
    details, finding = [], events[0].finding
    if finding and len(kinds) > 1:
        details.append(tally(Counter(event_title(event, brief=True) for event in events)))
        title = "VF and VT" if finding.diagnosis is Diagnosis.VF else title
    elif finding and (finding.diagnosis or finding.cause or arrhythmia not in _PLAIN):
        title = finding.title
    details += _extremes(state, events)
    if arrhythmia is Arrhythmia.AF:
        details += _more_on_af(state)
    details += _totals(state, events)
    is_open = not all(is_confirmed(state, event) for event in events)
    status = _status(state, events)
    return ArrhythmiaRow(arrhythmia, title, len(events), details, events[0], status, is_open)


def _extremes(state: State, events: list[Event]) -> list[str]:
    """Describe the gravest of some events, and the fastest if that is another."""
    at, gravest = state.analysis.source.clock.dated, events[0]

    def described(event: Event) -> str:
        return f"{event_size(event)}, at {at(event.start_s)}"

    if len(events) == 1:
        return [described(gravest)]
    superlative = "Longest"
    if gravest.arrhythmia is Arrhythmia.ST_EPISODE:
        superlative = "Largest"
    elif gravest.arrhythmia is Arrhythmia.SUPRAVENTRICULAR_RUN:
        superlative = "Longest" if _beats(gravest) == max(map(_beats, events)) else "Gravest"
    elif gravest.duration_s < max(event.duration_s for event in events):
        superlative = "Gravest"
    details = [f"{superlative} {described(gravest)}"]
    if gravest.arrhythmia in _WITH_FASTEST and fastest(events).per_minute > gravest.per_minute:
        details.append(f"Fastest {described(fastest(events))}")
    return details


def _beats(event: Event) -> int:
    return event.finding.beats if event.finding else 0


def _totals(state: State, events: list[Event]) -> list[str]:
    arrhythmia, findings = events[0].arrhythmia, [e.finding for e in events if e.finding]
    totals = []
    if len(events) > 1 and arrhythmia in _WITH_TOTAL:
        is_unclear = arrhythmia is Arrhythmia.ATRIAL_RHYTHM_UNCLEAR  # as the conclusion counts it
        total_s = unclear_s(state) if is_unclear else sum(event.duration_s for event in events)
        totals.append(f"{duration(total_s)} in all")
    if len(events) > 1 and (dropped := sum(finding.dropped_beats for finding in findings)):
        totals.append(f"{counted(dropped, 'dropped beat')} in all")
    if len(events) > 1 and (low := [f.lowest_per_minute for f in findings if f.lowest_per_minute]):
        totals.append(f"down to {min(low):.0f} bpm")
    if arrhythmia is Arrhythmia.PAUSE:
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


def _only_short_af(state: State, runs: list[Event]) -> ArrhythmiaRow:
    title = f"AF under {state.limits.shortest_episode_s:g} s"
    details = [*_extremes(state, runs), *_more_on_af(state)]
    is_open = not all(is_confirmed(state, run) for run in runs)
    status = _status(state, runs)
    return ArrhythmiaRow(Arrhythmia.AF, title, len(runs), details, runs[0], status, is_open)


def _status(state: State, events: list[Event]) -> str:
    """Say how far some events have been reviewed."""
    listed = [event for event in events if event.is_listed]
    if not listed:
        return "short or slow, so only counted"
    if unseen := sum(not is_confirmed(state, event) for event in listed):
        return "not yet looked at" if unseen == len(listed) else f"{unseen} not yet looked at"
    in_bulk = sum(is_in_bulk(state, event) for event in listed)
    if (unnamed := sum(map(_is_unnamed, listed))) == len(listed):
        words = "seen, but not named"
    elif unnamed:
        words = f"confirmed, {unnamed} not named"
    else:
        words = "confirmed" if len(listed) == len(events) else "the longer ones confirmed"
    return f"{words}, {in_bulk} in bulk" if in_bulk else words


def _is_unnamed(event: Event) -> bool:
    finding = event.finding
    is_named = finding and (finding.diagnosis or finding.degree or finding.beats)
    return bool(finding and finding.kind.traits.ambiguous and not is_named)


def _absent(state: State, arrhythmia: Arrhythmia) -> ArrhythmiaRow:
    """Say that there is none of an arrhythmia, without claiming more than is known."""
    title, rules = ARRHYTHMIA_TITLES[arrhythmia], state.rules
    if doubt := _doubt(state, arrhythmia):
        return ArrhythmiaRow(arrhythmia, title, 0, [doubt])
    details = ["None confirmed" if state.reviewed_only else "None found"]
    if dismissed := sum(
        arrhythmia_of(finding) is arrhythmia and not state.verdicts.stands(finding)
        for finding in state.all_findings
    ):
        details = [f"None; the reader dismissed {dismissed}"]
    if arrhythmia is Arrhythmia.PAUSE:
        details.append(f"Counted from {state.limits.pause_s:g} s")
    unseen = []
    if arrhythmia is Arrhythmia.VT and not rules.classifies_beats:
        unseen = ["Short runs were not looked for"]
    if arrhythmia is Arrhythmia.AV_BLOCK and not rules.marks_p_waves:
        unseen = ["Single dropped beats were not looked for"]
    is_ruled_out = not (unseen or state.reviewed_only)
    return ArrhythmiaRow(arrhythmia, title, 0, details + unseen, is_ruled_out=is_ruled_out)


def _doubt(state: State, arrhythmia: Arrhythmia) -> str:
    """Say why the lack of any event does not rule an arrhythmia out, or return an empty text."""
    if state.labels.fills([Label.NOISE.code], 0, state.duration_s):
        return f"Unknown, as no ECG {'is reviewed' if state.reviewed_only else 'could be read'}"
    if arrhythmia is Arrhythmia.AF:
        unclear = unclear_s(state)
        return f"Not found, but not ruled out for {duration(unclear)}" if unclear else ""
    candidates = chain.from_iterable(events_of(state).values())
    if titles := dict.fromkeys(event_title(e) for e in candidates if e.may_be(arrhythmia)):
        return f"See {listing([f'“{title}”' for title in titles])}"
    if arrhythmia is Arrhythmia.FLUTTER and (runs := state.runs_that_may_be_flutter):
        return f"Not ruled out in {counted(len(runs), 'supraventricular run')}"
    if arrhythmia is Arrhythmia.SUPRAVENTRICULAR_RUN and not state.reviewed_only:
        return capitalised(why_none(state, BeatClass.SUPRAVENTRICULAR))
    is_unseen = arrhythmia is Arrhythmia.FLUTTER and not state.rules.finds_flutter
    return "Not looked for" if is_unseen else ""


def _label_in_place_of(state: State, finding: Finding) -> Label | None:
    """Return the label with which a reader answered a finding, so that it is no longer one."""
    label = state.verdicts.label_given(finding.kind, finding.start_s, finding.end_s)
    return None if state.verdicts.stands(finding) else label
