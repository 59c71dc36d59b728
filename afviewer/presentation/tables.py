"""These functions write the cells of the report's tables."""

from collections.abc import Callable

from afviewer.findings import atrial, av_block, notes, standstill, supraventricular, ventricular
from afviewer.findings.finding import Finding
from afviewer.findings.standing import events_of, notes_of
from afviewer.labels import BeatClass, Status
from afviewer.language import _, number, pgettext
from afviewer.measurements.periods import Period, day_and_night, periods
from afviewer.presentation.events import event_detail, event_title, is_confirmed
from afviewer.presentation.rows import Row
from afviewer.review.state import State
from afviewer.review.tables import span_status
from afviewer.timeline import INSTANT_S
from afviewer.wording import (
    DAY_S,
    HOUR_S,
    NIGHT_FROM_HOUR,
    NIGHT_TO_HOUR,
    STATUS_TITLES,
    bpm,
    duration,
    percent,
    title,
)

Rows = list[list[str]]  # the first is the head
SHORT_RECORDING_S = 2 * HOUR_S  # under which the report shows less
_EVENTS_LISTED = 10  # of each arrhythmia
_NONE = "–"


def _period_head() -> list[str]:
    return [
        *(
            _("Analysed"),
            _("Beats"),
            _("Min"),
            _("Mean"),
            _("Max"),
            pgettext("in a narrow column", "AF"),
            _("Burden"),
            _("Onsets"),
            pgettext("in a narrow column", "PVCs"),
            _("Pairs"),
            pgettext("in a narrow column", "VT"),
        ),
        *(
            pgettext("in a narrow column", "PACs"),
            _("S runs"),
            _("Brady"),
            _("Pauses"),
            _("Block"),
            _("Max RR"),
        ),
    ]


def period_rows(state: State, length_s: float) -> Rows:
    """Return the table of each hour (HOUR_S) or day (DAY_S), with the totals at its foot."""
    clock, parts = state.analysis.source.clock, periods(state, length_s)
    names: dict[float, Callable[[float], str]] = {
        HOUR_S: lambda time_s: clock.dated(time_s, seconds=False),
        DAY_S: lambda time_s: clock.day_text(time_s, weekday=True),
    }
    rows = [[names[length_s](part.start_s), *_period_cells(state, part)] for part in parts]
    whole = [[_("All"), *_period_cells(state, Period.joined(parts))]] if len(parts) > 1 else []
    return [[_("From") if length_s == HOUR_S else _("Day"), *_period_head()], *rows, *whole]


def day_and_night_rows(state: State) -> Rows:
    """Return the table of the day against the night, or none unless the recording has both."""
    if not (halves := day_and_night(state)):
        return []
    morning, evening = f"{NIGHT_TO_HOUR:02}", f"{NIGHT_FROM_HOUR:02}"
    names = (
        _("Day {morning}–{evening}").format(morning=morning, evening=evening),
        _("Night {evening}–{morning}").format(evening=evening, morning=morning),
    )
    rows = ([name, *_period_cells(state, half)] for name, half in zip(names, halves, strict=True))
    return [["", *_period_head()], *rows]


def _period_cells(state: State, period: Period) -> list[str]:
    """Write one period's figures. A dash stands for no AF, or for what is not known."""
    is_read = period.burden is not None
    has_classes = is_read and state.rules.classifies_beats

    def count(amount: int, is_known: bool = is_read) -> str:
        return number(amount) if amount or is_known else _NONE

    return [
        duration(period.analysed_s, brief=True),
        count(period.all_beats),
        *([f"{rate:.0f}" for rate in period.rates[:3]] if period.rates else [_NONE] * 3),
        duration(period.af_s, brief=True) if period.af_s > INSTANT_S else _NONE,
        _NONE if period.burden is None else percent(period.burden),
        count(period.total(atrial.AF_ROW)),
        count(period.counted(BeatClass.VENTRICULAR), has_classes),
        count(period.couplets, has_classes),
        count(period.total(ventricular.VT_ROW), has_classes),
        count(period.counted(BeatClass.SUPRAVENTRICULAR), has_classes),
        count(period.total(supraventricular.RUN_ROW), has_classes),
        count(period.low_rates),
        count(period.total(standstill.PAUSE_ROW)),
        count(period.total(av_block.ROW)),
        _("{longest_rr_s:.2f} s").format(longest_rr_s=period.longest_rr_s)
        if period.longest_rr_s
        else _NONE,
    ]


def episode_rows(state: State) -> Rows:
    """Return the table of AF episodes, as a clinician counts them."""
    at = state.analysis.source.clock.dated
    rows = [["", _("Onset"), _("End"), _("Length"), _("Rhythm"), _("Mean rate"), _("Status")]]
    for place, episode in enumerate(state.clinical_episodes, start=1):
        span = episode.start_s, episode.end_s
        status, rate = span_status(state, *span), atrial.as_event(state, episode).per_minute
        rows.append(
            [
                str(place),
                *map(at, span),
                duration(episode.duration_s),
                title(episode.label, status is not Status.UNREVIEWED),
                bpm(rate) if rate else _NONE,
                STATUS_TITLES[status],
            ]
        )
    return rows


def event_rows(state: State) -> Rows:
    """Return the table of single events other than AF. Of many, it lists only the gravest."""
    rows = [[_("Event"), _("Onset"), _("Length"), _("Details"), _("Status")]]
    most = _EVENTS_LISTED if state.duration_s >= SHORT_RECORDING_S else _EVENTS_LISTED // 2
    at = state.analysis.source.clock.dated
    for arrhythmia, events in events_of(state).items():
        events = [event for event in events if event.is_listed]
        if arrhythmia is atrial.AF_ROW or len(events) < 2:  # page one tells all of a single one
            continue
        for event in sorted(events[:most], key=lambda event: event.start_s):
            times = at(event.start_s), duration(event.duration_s)
            rows.append([event_title(event), *times, event_detail(event), _status(event)])
        if more := len(events[most:]):
            rows.append(
                [_("and {more:,} more, none of them graver").format(more=more), "", "", "", ""]
            )
    return rows


def _status(event: Finding) -> str:
    return _("confirmed") if is_confirmed(event) else _("not looked at")


def flag_rows(state: State) -> list[Row]:
    """Return a row for each flag that stands, with its comments."""
    at = state.analysis.source.clock.dated
    return [
        Row(
            _("Flag at {time}, {length}").format(
                time=at(flag.start_s), length=duration(flag.end_s - flag.start_s)
            ),
            flag.note,
        )
        for flag in standing_flags(state)
    ]


def standing_flags(state: State) -> list[Finding]:
    """Return the flags that no one has dismissed."""
    return [note for note in notes_of(state) if note.kind is notes.FLAG]
