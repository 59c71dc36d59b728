"""Strips are drawn on millimetre paper, at a true 25 mm/s and 10 mm/mV."""

import math
from itertools import pairwise

import numpy as np
from reportlab.graphics.shapes import Drawing
from reportlab.lib.colors import white
from reportlab.lib.units import mm

from afviewer.analysis import Conduction, PWaves, Signal
from afviewer.arrays import Floats
from afviewer.assist.traces import Traces, leads_to_show
from afviewer.dsp.display import Filter
from afviewer.export.fonts import BOLD, FONT
from afviewer.export.report.pen import area, curve, label, lines
from afviewer.export.report.style import (
    BEAT_COLOURS,
    FINDING_TINT,
    GRID_MAJOR,
    GRID_MINOR,
    MARK,
    WIDTH,
)
from afviewer.export.report.typesetting import ALARM, FAINT, INK
from afviewer.labels import BEAT_CLASSES, BeatClass
from afviewer.language import _
from afviewer.presentation.spikes import STRAY, lettered_spikes
from afviewer.review.calipers import Caliper
from afviewer.review.state import State
from afviewer.wording import clipped

SPEED_MM_S, GAIN_MM_MV = 25, 10
_LEAD_IN_MM = 10  # for the calibration pulse
STRIP_S = (WIDTH / mm - _LEAD_IN_MM) / SPEED_MM_S
CONTEXT_S, _CONTEXT_HEIGHT, _WHOLE_HEIGHT = 60, 8 * mm, 22 * mm
_TALLEST_MV = 6
_P_ROW_MM = 3
_SPIKE_COLOUR = BEAT_COLOURS[BeatClass.PACED]


def strip(
    state: State, traces: Traces, leads: list[int], start_s: float, mark_s: float | None
) -> Drawing:
    """Draw a strip of some leads with its beats and P waves, and an arrow at `mark_s` if given.

    Each lead gets the height that it needs.
    """
    curves = [
        traces.curve(lead, start_s, start_s + STRIP_S, Filter.BASELINE, 4000) for lead in leads
    ]
    rooms_mm = [room_mm(millivolts, least_above_mv=1) for __, millivolts in curves]
    height_mm = sum(map(sum, rooms_mm))
    p_row_mm = _P_ROW_MM if state.p_waves else 0
    drawing = millimetre_paper(round(WIDTH / mm), height_mm, WIDTH, (4 + p_row_mm) * mm)

    def xs(times_s: Floats) -> Floats:
        return np.asarray((_LEAD_IN_MM + (times_s - start_s) * SPEED_MM_S) * mm)

    floor_mm = height_mm
    for lead, (times_s, millivolts), (below, above) in zip(leads, curves, rooms_mm, strict=True):
        floor_mm -= below + above
        zero_mm = floor_mm + below
        ys = zero_mm + np.clip(millivolts * GAIN_MM_MV, -below, above)
        curve(drawing, xs(times_s).clip(max=WIDTH), ys * mm, 0.55)
        pulse = zero_mm + GAIN_MM_MV * np.array([0.0, 0, 1, 1, 0, 0])
        curve(drawing, np.array([1.0, 2.5, 2.5, 7.5, 7.5, 9]) * mm, pulse * mm, 0.55)
        name = clipped(state.analysis.source.leads[lead], 16)
        label(drawing, 1 * mm, (zero_mm - 3.5) * mm, name, colour=INK)
    shown = state.beats.between(start_s, start_s + STRIP_S)
    beat_row_y = (height_mm + p_row_mm + 1) * mm
    _draw_beats(drawing, state, shown, xs(state.beats.times_s[shown]).tolist(), beat_row_y)
    if state.p_waves:
        p_waves = state.p_waves.between(start_s, start_s + STRIP_S)
        _draw_p_waves(drawing, p_waves, xs(p_waves.times_s).tolist(), (height_mm + 1.1) * mm)
    for time_s, letter in lettered_spikes(state, start_s, start_s + STRIP_S):
        x, colour = float(xs(np.array(time_s))), ALARM if letter == STRAY else _SPIKE_COLOUR
        lines(drawing, [(x, 3 * mm, x, 5.5 * mm)], colour, 0.7)
        label(drawing, x, 0.6 * mm, letter, "middle", colour, BOLD)
    for number, caliper in enumerate(state.calipers):
        if caliper.start_s < start_s + STRIP_S and caliper.end_s > start_s:
            legs = xs(np.array([caliper.start_s, caliper.end_s])).clip(0, WIDTH).tolist()
            _draw_caliper(drawing, caliper, legs, (1 + 3 * (number % 2)) * mm, height_mm * mm)
    if mark_s is not None:
        label(drawing, float(xs(np.array(mark_s))), (height_mm - 2) * mm, "▼", "middle", ALARM)
    return drawing


def context(state: State, traces: Traces, lead: int, strip_s: tuple[float, float]) -> Drawing:
    """Draw the minute around a strip in one lead, scaled to fit, with the strip's part tinted."""
    start_s = max(min((sum(strip_s) - CONTEXT_S) / 2, state.duration_s - CONTEXT_S), 0)
    times_s, millivolts = traces.curve(lead, start_s, start_s + CONTEXT_S, Filter.BASELINE, 900)
    drawing, per_s = (
        Drawing(WIDTH, _CONTEXT_HEIGHT + 1 * mm, initialFontName=FONT),
        WIDTH / CONTEXT_S,
    )
    sides = np.subtract(strip_s, start_s) * per_s
    area(drawing, sides.clip(0, WIDTH), np.zeros(2), np.full(2, _CONTEXT_HEIGHT), FINDING_TINT)
    heights = np.interp(millivolts, traces.range_of(lead, millivolts), [0, _CONTEXT_HEIGHT])
    curve(drawing, ((times_s - start_s) * per_s).clip(0, WIDTH), heights, 0.3)
    return drawing


def whole_recording(state: State, traces: Traces) -> Drawing:
    """Draw all of a short recording in one lead, scaled to fit, in place of a trend."""
    lead, per_s = leads_to_show(traces.recording, 2)[0], WIDTH / state.duration_s
    times_s, millivolts = traces.curve(lead, 0, state.duration_s, Filter.BASELINE, 3000)
    drawing = Drawing(WIDTH, _WHOLE_HEIGHT + 4 * mm, initialFontName=FONT)
    seconds = np.arange(0, WIDTH + 0.01, per_s)
    lines(drawing, ((x, 0, x, _WHOLE_HEIGHT) for x in seconds), GRID_MAJOR, 0.25)
    heights = np.interp(millivolts, traces.range_of(lead, millivolts), [0, _WHOLE_HEIGHT])
    curve(drawing, (times_s * per_s).clip(0, WIDTH), heights, 0.5)
    name = clipped(state.analysis.source.leads[lead], 16)
    label(
        drawing,
        0,
        _WHOLE_HEIGHT + 1 * mm,
        _("The whole recording in {name}; a line each second").format(name=name),
    )
    return drawing


def _draw_beats(drawing: Drawing, state: State, shown: slice, xs: list[float], y: float) -> None:
    """Write each beat's letter, and the RR intervals between, even those that give no rate."""
    for x, code in zip(xs, state.beats.classes[shown], strict=True):
        if state.rules.classifies_beats:
            colour = BEAT_COLOURS.get(BEAT_CLASSES[code])
            letter = BEAT_CLASSES[code].letter
            label(drawing, x, y, letter, "middle", colour or INK, BOLD if colour else FONT)
    times_s = state.beats.times_s[shown]
    gaps = state.analysis.signal.touches([Signal.MISSING, Signal.LOST], times_s[:-1], times_s[1:])
    for (before, after), rr_s, gap in zip(pairwise(xs), np.diff(times_s), gaps, strict=True):
        if after - before > 7 * mm and not gap:
            label(drawing, (before + after) / 2, y, f"{1000 * rr_s:.0f}", "middle", FAINT)


def _draw_p_waves(drawing: Drawing, p_waves: PWaves, xs: list[float], y: float) -> None:
    """Mark each P wave: plain if conducted, in a box if dropped, and otherwise in brackets."""
    for x, conduction in zip(xs, p_waves.conduction.tolist(), strict=True):
        if conduction == Conduction.DROPPED:
            sides = x + np.array([-1.2, 1.2]) * mm
            area(drawing, sides, np.full(2, y - 0.8 * mm), np.full(2, y + 1.8 * mm), ALARM)
            label(drawing, x, y, "p", "middle", white, BOLD)
        elif conduction == Conduction.CONDUCTED:
            label(drawing, x, y, "p", "middle")
        else:
            label(drawing, x, y, "(p)", "middle", INK)


def _draw_caliper(
    drawing: Drawing, caliper: Caliper, legs: list[float], y: float, top: float
) -> None:
    """Draw a kept caliper's legs across all leads, with its label and length at their foot."""
    left, right = legs
    lines(drawing, [(left, y, left, top), (right, y, right, top), (left, y, right, y)], MARK, 0.4)
    name = "" if caliper.quantity is None else f"{caliper.quantity.name} "
    label(drawing, min(right + 1, WIDTH - 16 * mm), y, f"{name}{caliper.length_ms} ms", colour=MARK)


def room_mm(millivolts: Floats, least_above_mv: float) -> tuple[int, int]:
    """Return the mm that a trace needs under and over its baseline, in whole large squares."""
    below, above = (
        min(np.nan_to_num(sign * millivolts).max(initial=least) + 0.1, _TALLEST_MV)
        for sign, least in ((-1, 0.3), (1, least_above_mv))
    )
    return 5 * math.ceil(2 * below), 5 * math.ceil(2 * above)


def millimetre_paper(width_mm: int, height_mm: int, room: float, headroom: float) -> Drawing:
    """Return a drawing of ECG paper that is `room` points wide, with blank headroom above it."""
    drawing = Drawing(room, height_mm * mm + headroom, initialFontName=FONT)
    for colour, step in ((GRID_MINOR, 1), (GRID_MAJOR, 5)):
        upright = [(x * mm, 0.0, x * mm, height_mm * mm) for x in range(0, width_mm + 1, step)]
        level = [(0.0, y * mm, width_mm * mm, y * mm) for y in range(0, height_mm + 1, step)]
        lines(drawing, upright + level, colour, 0.3)
    return drawing


def scale_note() -> str:
    """Say at which speed and gain the strips are printed."""
    return _("{speed} mm/s and {gain} mm/mV, printed at 100%").format(
        speed=SPEED_MM_S, gain=GAIN_MM_MV
    )
