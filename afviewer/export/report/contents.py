"""What goes into the report's tables, and which strips it shows."""

from typing import NamedTuple

import numpy as np

from afviewer.labels import AF_CODES, Label, Status
from afviewer.review.figures import rhythm_at
from afviewer.review.kinds import FINDING_KINDS
from afviewer.review.rates import heart_rates, rates_between, segment_rates
from afviewer.review.state import State
from afviewer.review.tables import span_status
from afviewer.timeline import INSTANT_S
from afviewer.wording import DAY_S, duration, percent, title

Rows = list[list[str]]  # the first is the head

_HOURLY_UP_TO_S = 3 * DAY_S
_SAME_PLACE_S = 2.5
_EPISODES_SHOWN, _REGULAR_SHOWN, _FINDINGS_SHOWN, _SYMPTOMS_SHOWN = 3, 2, 2, 8


class Moment(NamedTuple):
    caption: str
    time_s: float
    marked: bool = True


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
    rows = [["From", "Analysed", "AF", "Burden", "Onsets", "Lowest", "Mean", "Highest", "Findings"]]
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
                str(sum(start_s <= finding.start_s < end_s for finding in state.findings)),
            ]
        )
    return "By the hour" if step_s == 3600 else "By the day", rows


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


def moments(state: State) -> list[Moment]:
    """All that the reviewer picked, and the longest or first few of everything else."""
    shown = [
        Moment(f"Picked by the reviewer: {rhythm_at(state, s)}", s, False) for s in state.picked_s
    ]
    for kind in FINDING_KINDS:
        found = sorted(
            (f for f in state.findings if f.kind is kind), key=lambda f: f.start_s - f.end_s
        )
        for f in found[:_FINDINGS_SHOWN]:
            middle_s = min((f.start_s + f.end_s) / 2, f.start_s + 2.5)
            shown.append(
                Moment(f"{kind.traits.title}, {duration(f.end_s - f.start_s)}", middle_s, False)
            )
    numbered = sorted(
        enumerate(state.clinical_episodes, start=1), key=lambda pair: -pair[1].duration_s
    )
    for number, episode in sorted(numbered[:_EPISODES_SHOWN], key=lambda pair: pair[0]):
        edges = (("Onset", episode.start_s), ("End", episode.end_s))
        inside = [
            Moment(f"{name} of episode {number}", s)
            for name, s in edges
            if 0 < s < state.duration_s
        ]
        shown += inside or [Moment(f"Episode {number}", episode.duration_s / 2, False)]
    for label in (Label.AF_REGULAR, Label.FLUTTER):
        for span in sorted(state.labels.where([label.code]), key=np.ptp)[::-1][:_REGULAR_SHOWN]:
            shown.append(Moment(rhythm_at(state, middle_s := float(span.mean())), middle_s, False))
    for in_af, where in ((True, "in AF"), (False, "outside AF")):
        if rates := heart_rates(state, in_af):
            shown.append(
                Moment(f"Lowest rate {where}, {rates.lowest:.0f}/min", rates.lowest_at_s, False)
            )
            if rates.highest > rates.lowest:
                shown.append(
                    Moment(
                        f"Highest rate {where}, {rates.highest:.0f}/min", rates.highest_at_s, False
                    )
                )
    for time_s, words in state.symptoms[:_SYMPTOMS_SHOWN]:
        shown.append(Moment(f"Symptom {words[:80]}: {rhythm_at(state, time_s)}", time_s))
    return _each_place_once(shown)


def _each_place_once(shown: list[Moment]) -> list[Moment]:
    """A moment without a mark adds its caption to an earlier strip of the same place."""
    kept: list[Moment] = []
    for moment in shown:
        near = [
            i for i, other in enumerate(kept) if abs(other.time_s - moment.time_s) < _SAME_PLACE_S
        ]
        if moment.marked or not near:
            kept.append(moment)
        elif moment.caption not in (earlier := kept[near[0]]).caption:
            kept[near[0]] = earlier._replace(caption=f"{earlier.caption}. {moment.caption}")
    return kept
