"""Draws the evidence for regular-RR AF, beside the patient's own sinus rhythm if there is any."""

import numpy as np
from reportlab.graphics.shapes import Drawing
from reportlab.lib.units import mm
from reportlab.platypus import Flowable, KeepTogether

from afviewer.arrays import TINY, Floats
from afviewer.assist.evidence.atrial import BAND_HZ, PRE_R, Atria
from afviewer.assist.evidence.selection import LONGEST_S, evidence_for, examined_span
from afviewer.dsp.grid import FS
from afviewer.export.fonts import BOLD, FONT
from afviewer.export.report.pen import curve, label, lines
from afviewer.export.report.style import RULE, WIDTH
from afviewer.export.report.typesetting import INK, heading, text
from afviewer.labels import Label
from afviewer.language import N_, _
from afviewer.records import Recording
from afviewer.review.state import State
from afviewer.wording import clipped, paragraph

_ROW, _GAP, _TITLES = 17 * mm, 3 * mm, 4 * mm
_AVERAGE, _SIGNAL, _SPECTRUM = (20 * mm, 52 * mm), (58 * mm, 140 * mm), (146 * mm, WIDTH - 2 * mm)
_SIGNAL_S, _LEAST_REACH_MV, _SCALE_MV = 4, 0.12, 0.1
_MINUTES_TRIED, _F_WAVES_HZ = 100, 4.5  # what is left of T waves is slower
_NOTE = N_(
    "A P wave comes before each QRS at the same distance, and so stays in the "
    "average. The f-waves of AF cancel out there. They remain once the average "
    "beat is subtracted, and give a peak in the spectrum, mostly at 300–600 a "
    "minute. In sinus rhythm, only the P waves remain."
)
_NO_SINUS = N_("This recording has no clear sinus rhythm to compare with.")


def regular_af_section(state: State, recording: Recording) -> list[Flowable]:
    """Return the evidence in the longest stretch of regular-RR AF, or nothing if there is none."""
    spans_s = state.labels.where([Label.AF_REGULAR.code])
    if len(spans_s) == 0:
        return []
    span, source = (
        _plainest_minute(state, *max(spans_s.tolist(), key=np.ptp)),
        state.analysis.source,
    )
    evidence = evidence_for(recording, state, span, None)
    if evidence.sinus is None:  # so the lead is the one with the clearest f-waves
        by_lead = (evidence_for(recording, state, span, i) for i in range(len(recording.leads)))
        evidence = max(by_lead, key=lambda each: _share_of_f_waves(each.atria))
    if evidence.atria is None:
        return []
    rows = {_("This AF"): (evidence.atria, evidence.atria.average)}
    if evidence.sinus and evidence.sinus_average is not None:
        rows[_("Sinus rhythm")] = evidence.sinus, evidence.sinus_average
    lead = clipped(source.leads[evidence.lead], 16)
    title = _("The evidence for regular-RR AF, at {time} in {lead}").format(
        time=source.clock.dated(span[0]), lead=lead
    )
    note = _(_NOTE) if len(rows) > 1 else paragraph([_(_NOTE), _(_NO_SINUS)])
    return [KeepTogether([heading(title), text(note, 7, faint=True), _drawing(rows)])]


def _plainest_minute(state: State, start_s: float, end_s: float) -> tuple[float, float]:
    """Return the minute with the most beats of one template, as only those are cancelled."""
    marks, starts_s = state.beats.marks, np.arange(start_s, max(end_s - LONGEST_S, start_s + 1), 30)

    def sameness(first_s: float) -> float:
        templates = marks.templates[marks.between(first_s, min(first_s + LONGEST_S, end_s))]
        return float(
            np.unique(templates, return_counts=True)[1].max(initial=0) / max(len(templates), 1)
        )

    first_s = max(starts_s[:: len(starts_s) // _MINUTES_TRIED + 1].tolist(), key=sameness)
    return examined_span(state, (first_s, min(first_s + LONGEST_S, end_s)), first_s)


def _share_of_f_waves(atria: Atria | None) -> float:
    return (
        float(atria.power[atria.hertz > _F_WAVES_HZ].sum() / (atria.power.sum() + TINY))
        if atria
        else -1
    )


def _drawing(rows: dict[str, tuple[Atria, Floats]]) -> Drawing:
    """All rows share their scales, so that they can be compared."""
    top = len(rows) * (_ROW + _GAP) + _GAP
    drawing = Drawing(WIDTH, top + _TITLES, initialFontName=FONT)
    titles = (
        _("Average of the 0.5 s before the QRS"),
        _("Atrial signal, {seconds} s").format(seconds=_SIGNAL_S),
        _("Its spectrum, waves/min"),
    )
    for words, (left, __) in zip(titles, ((0, 0), _SIGNAL, _SPECTRUM), strict=True):
        label(drawing, left, top + 0.5 * mm, words, colour=INK, font=BOLD)
    tallest_mv = max(np.nanquantile(np.abs(atria.residual), 0.99) for atria, __ in rows.values())
    per_mv = _ROW / 2 / max(1.3 * tallest_mv, _LEAST_REACH_MV)
    full_power = max(max(atria.power.max(), atria.full_power) for atria, __ in rows.values())
    for number, (name, (atria, average)) in enumerate(rows.items(), start=1):
        foot = top - number * (_ROW + _GAP) + _GAP
        label(drawing, 0, foot + _ROW - 4 * mm, name, colour=INK)
        lines(drawing, [(1, foot, 1, foot + _SCALE_MV * per_mv)], INK, 0.7)
        label(drawing, 1.5 * mm, foot, f"{_SCALE_MV:g} mV")
        first = max(len(atria.residual) - _SIGNAL_S * FS, 0) // 2
        traces = average[: len(PRE_R)], atria.residual[first : first + _SIGNAL_S * FS]
        for millivolts, sides in zip(traces, (_AVERAGE, _SIGNAL), strict=True):
            heights = (_ROW / 2 + millivolts * per_mv).clip(0, _ROW)
            curve(drawing, np.linspace(*sides, len(heights)), foot + heights, 0.6)
        _draw_spectrum(drawing, atria, foot, full_power)
    return drawing


def _draw_spectrum(drawing: Drawing, atria: Atria, foot: float, full_power: float) -> None:
    xs = np.interp(atria.hertz, BAND_HZ, _SPECTRUM)
    lines(drawing, [(_SPECTRUM[0], foot, _SPECTRUM[1], foot)], RULE, 0.4)
    curve(drawing, xs, foot + 0.95 * _ROW * atria.power / full_power, 0.6)
    for per_minute in (300, 450, 600):
        x = float(np.interp(per_minute / 60, BAND_HZ, _SPECTRUM))
        label(drawing, x, foot - 2.4 * mm, str(per_minute), "middle")
