"""These functions write the cells of the report's tables."""

import numpy as np

from afviewer.labels import BeatClass, Status
from afviewer.measurements.periods import Period, periods
from afviewer.presentation.figures.findings import by_category
from afviewer.presentation.figures.rhythm import rhythm_at
from afviewer.presentation.rows import Row
from afviewer.review.findings.kinds import Kind
from afviewer.review.findings.runs import ECTOPIC
from afviewer.review.state import State
from afviewer.review.tables import span_status
from afviewer.review.templates import Template, templates_of
from afviewer.review.worklist import Item, worklist
from afviewer.timeline import INSTANT_S
from afviewer.wording import DAY_S, HOUR_S, Clock, duration, percent, title

Rows = list[list[str]]  # the first is the head

_HOURLY_UP_TO_S = 3 * DAY_S
_FINDINGS_LISTED = 12  # of each title
_TEMPLATES_OF_CLASS = 3


def period_rows(state: State) -> tuple[str, Rows]:
    """Return the title and the table of each hour, or of each day if the recording is long."""
    hourly, clock = state.duration_s <= _HOURLY_UP_TO_S, state.analysis.source.clock
    head = ["From", "Analysed", "AF", "Burden", "Onsets", "Lowest", "Mean", "Highest"]
    head += ["V beats", "V runs", "S beats", "S runs", "Findings"]
    rows = [_period_row(period, clock) for period in periods(state, HOUR_S if hourly else DAY_S)]
    return "By the hour" if hourly else "By the day", [head, *rows]


def _period_row(period: Period, clock: Clock) -> list[str]:
    """Write one period's row. A dash stands for no AF, or for what is not known."""
    row = [
        clock.text(period.start_s, seconds=False),
        duration(period.analysed_s),
        duration(period.af_s) if period.af_s > INSTANT_S else "–",
        "–" if period.burden is None else percent(period.burden),
        str(period.af_onsets),
    ]
    row += [f"{rate:.0f}" for rate in period.rates] if period.rates else ["–"] * 3
    for beat_class in ECTOPIC:
        counts = period.ectopy.get(beat_class)
        row += [f"{count:,}" for count in counts] if counts else ["–"] * 2
    return [*row, str(period.findings)]


def episode_rows(state: State) -> Rows:
    """Return the table of AF episodes, as a clinician counts them."""
    clock = state.analysis.source.clock
    rows = [["", "Onset", "End", "Length", "Rhythm", "Mean rate", "Status"]]
    for number, episode in enumerate(state.clinical_episodes, start=1):
        status = span_status(state, episode.start_s, episode.end_s)
        rr_s = state.beats.rr_s[state.beats.between(episode.start_s + 1e-3, episode.end_s)]
        rows.append(
            [
                str(number),
                clock.text(episode.start_s),
                clock.text(episode.end_s),
                duration(episode.duration_s),
                title(episode.label, status is not Status.UNREVIEWED),
                f"{60 / np.nanmean(rr_s):.0f}" if np.isfinite(rr_s).any() else "–",
                str(status),
            ]
        )
    return rows


def symptom_rows(state: State) -> list[Row]:
    """Return a row for each symptom, with the rhythm at that time."""
    at = state.analysis.source.clock.text
    return [
        Row(f"{at(time_s)} {words}", rhythm_at(state, time_s)) for time_s, words in state.symptoms
    ]


def each_finding_rows(state: State) -> Rows:
    """Return the table of single findings. Of a large category, it lists only the longest."""
    rows, at = (
        [["Finding", "Onset", "Length", "Details", "Status"]],
        state.analysis.source.clock.text,
    )
    for category, findings in by_category(state).items():
        for listed in sorted(findings[:_FINDINGS_LISTED], key=lambda finding: finding.start_s):
            status = (
                "confirmed"
                if state.verdict(listed.kind, listed.start_s, listed.end_s)
                else "not looked at"
            )
            status = "confirmed in bulk" if state.verdicts.in_bulk(listed) else status
            rows.append(
                [
                    category.title,
                    at(listed.start_s),
                    duration(listed.end_s - listed.start_s),
                    listed.detail,
                    status,
                ]
            )
        if more := len(findings[_FINDINGS_LISTED:]):
            rows.append([f"and {more} more, none of them longer", "", "", "", ""])
    return rows


def flag_rows(state: State) -> list[Row]:
    """Return a row for each flag that stands, with its comments."""
    at = state.analysis.source.clock.text
    return [
        Row(f"{at(flag.start_s)}, {duration(flag.end_s - flag.start_s)}", flag.note)
        for flag in standing_flags(state)
    ]


def standing_flags(state: State) -> list[Item]:
    """Return the flags that no one has dismissed."""
    return [item for item in worklist(state) if item.kind is Kind.FLAG and not item.dismissed]


def main_templates(state: State) -> list[Template]:
    """Return the largest few templates of each class, or none if beats are not classified."""
    if not state.rules.classifies_beats:
        return []
    largest_first = sorted(
        templates_of(state.beats.marks), key=lambda candidate: -len(candidate.members)
    )
    return [
        template
        for beat_class in (BeatClass.NORMAL, *ECTOPIC, BeatClass.PACED)
        for template in [
            candidate for candidate in largest_first if candidate.beat_class is beat_class
        ][:_TEMPLATES_OF_CLASS]
    ]
