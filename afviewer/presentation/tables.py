"""The cells of the report's tables."""

import numpy as np

from afviewer.arrays import Floats
from afviewer.labels import AF_CODES, BeatClass, Label, Status
from afviewer.measurements.ectopy import Ectopy
from afviewer.measurements.rates import rates_between, segment_rates
from afviewer.presentation.figures.findings import by_title
from afviewer.presentation.figures.rhythm import rhythm_at
from afviewer.review.findings.kinds import Kind
from afviewer.review.findings.runs import ECTOPIC
from afviewer.review.state import State
from afviewer.review.tables import span_status
from afviewer.review.templates import Template, templates_of
from afviewer.review.worklist import Item, worklist
from afviewer.timeline import INSTANT_S
from afviewer.wording import DAY_S, Row, duration, percent, title

Rows = list[list[str]]  # the first is the head

_HOURLY_UP_TO_S = 3 * DAY_S
_FINDINGS_LISTED = 12  # of each title
_TEMPLATES_OF_CLASS = 3


def period_rows(state: State) -> tuple[str, Rows]:
    """By the clock's hours, or by its days for a long recording."""
    clock = state.analysis.source.clock
    step_s = 3600 if state.duration_s <= _HOURLY_UP_TO_S else DAY_S
    edges_s = np.unique(
        [0, *np.arange(-clock.offset_s % step_s, state.duration_s, step_s), state.duration_s]
    )
    starts_s, ends_s = edges_s[:-1], edges_s[1:]
    analysed_s = ends_s - starts_s - state.labels.time_in([Label.NOISE.code], starts_s, ends_s)
    af_s, means = state.labels.time_in(AF_CODES, starts_s, ends_s), rates_between(state, edges_s, 0)
    segments_s, rates = state.analysis.edges_s, segment_rates(state)
    rows = [["From", "Analysed", "AF", "Burden", "Onsets", "Lowest", "Mean", "Highest"]]
    rows[0] += ["V beats", "V runs", "S beats", "S runs", "Findings"]
    ectopy = _ectopy_columns(state, edges_s)
    for i, (start_s, end_s) in enumerate(zip(starts_s, ends_s, strict=True)):
        own = rates[slice(*np.searchsorted(segments_s[:-1] + 5, [start_s, end_s]))]
        own = own[np.isfinite(own)]
        rows.append(
            [
                clock.text(start_s, seconds=False),
                duration(analysed_s[i]),
                duration(af_s[i]) if af_s[i] > INSTANT_S else "–",
                percent(af_s[i] / analysed_s[i]) if analysed_s[i] > INSTANT_S else "–",
                str(sum(start_s <= episode.start_s < end_s for episode in state.clinical_episodes)),
                *(
                    [f"{x:.0f}" for x in (own.min(), means[i], own.max())]
                    if len(own) and means[i] > 0
                    else "–––"
                ),
                *(column[i] for column in ectopy),
                str(sum(start_s <= finding.start_s < end_s for finding in state.findings)),
            ]
        )
    return "By the hour" if step_s == 3600 else "By the day", rows


def _ectopy_columns(state: State, edges_s: Floats) -> list[list[str]]:
    """A dash where nothing was looked for."""
    columns = []
    for beat_class in ECTOPIC:
        runs_s = [run.start_s for run in Ectopy.of(state, beat_class).runs]
        for times_s in (state.beats.times_of(beat_class), np.array(runs_s)):
            counts = np.histogram(times_s, edges_s)[0]
            columns.append([f"{n:,}" if state.rules.classifies_beats else "–" for n in counts])
    return columns


def episode_rows(state: State) -> Rows:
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


def symptom_rows(state: State) -> list[tuple[str, str]]:
    at = state.analysis.source.clock.text
    return [(f"{at(time_s)} {words}", rhythm_at(state, time_s)) for time_s, words in state.symptoms]


def each_finding_rows(state: State) -> Rows:
    """Of many with one title, the longest."""
    rows, at = (
        [["Finding", "Onset", "Length", "Beats and rate", "Status"]],
        state.analysis.source.clock.text,
    )
    for name, found in by_title(state).items():
        for f in sorted(found[:_FINDINGS_LISTED], key=lambda finding: finding.start_s):
            status = "confirmed" if state.verdict(f.kind, f.start_s, f.end_s) else "not looked at"
            status = "confirmed in bulk" if state.verdicts.in_bulk(f) else status
            rows.append([name, at(f.start_s), duration(f.end_s - f.start_s), f.detail, status])
        if more := len(found[_FINDINGS_LISTED:]):
            rows.append([f"and {more} more, none of them longer", "", "", "", ""])
    return rows


def flag_rows(state: State) -> list[Row]:
    at = state.analysis.source.clock.text
    return [
        (f"{at(flag.start_s)}, {duration(flag.end_s - flag.start_s)}", flag.note)
        for flag in standing_flags(state)
    ]


def standing_flags(state: State) -> list[Item]:
    return [item for item in worklist(state) if item.kind is Kind.FLAG and not item.dismissed]


def main_templates(state: State) -> list[Template]:
    """The largest few of each class."""
    if not state.rules.classifies_beats:
        return []
    largest_first = sorted(templates_of(state.beats.marks), key=lambda each: -len(each.members))
    return [
        template
        for beat_class in (BeatClass.NORMAL, *ECTOPIC, BeatClass.PACED)
        for template in [t for t in largest_first if t.beat_class is beat_class][
            :_TEMPLATES_OF_CLASS
        ]
    ]
