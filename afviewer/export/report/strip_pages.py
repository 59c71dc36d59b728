"""Lays out the report's strips, each under its caption and on as many lines as it needs."""

import math
from collections.abc import Iterable

from reportlab.platypus import Flowable, KeepTogether

from afviewer.assist.traces import Traces
from afviewer.export.report import strips
from afviewer.export.report.strips import CONTEXT_S, STRIP_S, scale_note
from afviewer.export.report.typesetting import heading, text
from afviewer.language import N_, _
from afviewer.presentation.moments import Moment, with_lead
from afviewer.review.state import State
from afviewer.wording import paragraph, sentence

_MARGIN_S = 0.4  # on either side of an event, so that the beats at its ends show whole
_CLASSES = N_("N normal, S supraventricular, V ventricular, P paced, Q unknown")
_P_WAVES = N_("P waves: p conducted, p in a box dropped, (p) not conducted for another reason")
_SPIKES = N_("Pacing spikes, at the foot: A atrial, V ventricular, ! with no beat of its own")


def line_starts_s(moment: Moment, duration_s: float) -> list[float]:
    """Return the start of each line of a moment's strip."""
    count = math.ceil((moment.length_s + 2 * _MARGIN_S) / STRIP_S)
    first_s = max(min(moment.time_s - count * STRIP_S / 2, duration_s - count * STRIP_S), 0)
    return [s for line in range(count) if (s := first_s + line * STRIP_S) < duration_s]


def strip_section(
    title: str, moments: Iterable[Moment], state: State, traces: Traces, leads: list[int]
) -> list[Flowable]:
    """Return some strips under a heading, or nothing if there are none."""
    opening: list[Flowable] = [heading(title), text(_note(state), 7, faint=True)]
    section: list[Flowable] = []
    for moment in moments:
        caption = f"{state.analysis.source.clock.dated(moment.time_s)}  {moment.caption}"
        shown = with_lead(leads[:1] if moment.is_minor else leads, moment.lead)
        starts_s = line_starts_s(moment, state.duration_s)
        lines = [strips.strip(state, traces, shown, s, _mark_s(moment, s)) for s in starts_s]
        if state.duration_s > 2 * STRIP_S and not moment.is_minor:
            lead = shown[0] if moment.lead is None else moment.lead
            lines.append(strips.context(state, traces, lead, (starts_s[0], starts_s[-1] + STRIP_S)))
        section += [KeepTogether([*opening, text(caption, bold=True, before=6), *lines[:2]])]
        section, opening = section + lines[2:], []
    return section


def _mark_s(moment: Moment, start_s: float) -> float | None:
    return moment.time_s if moment.marked and 0 <= moment.time_s - start_s <= STRIP_S else None


def _note(state: State) -> str:
    parts = {
        _("{scale}; baseline removed; RR in ms").format(scale=scale_note()): True,
        _(_CLASSES): state.rules.classifies_beats,
        _(_P_WAVES): state.rules.marks_p_waves,
        _(_SPIKES): state.pacing and len(state.pacing.spikes_s),
        _("Under the main strips are the {seconds} s around them").format(
            seconds=CONTEXT_S
        ): state.duration_s > 2 * STRIP_S,
    }
    return paragraph(sentence(words) for words, holds in parts.items() if holds)
