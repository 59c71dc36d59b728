"""The report's trend and its ECG strips, as vectors."""

import math
from typing import Literal

import numpy as np
from reportlab.graphics.shapes import Drawing, Line, Polygon, PolyLine, String
from reportlab.lib.colors import Color
from reportlab.lib.units import mm

from afviewer.arrays import TINY, Floats, runs
from afviewer.assist.traces import Traces
from afviewer.dsp.display import Filter
from afviewer.export.report.style import (
    ALARM,
    BANDS,
    FAINT,
    FONT,
    GRID_MAJOR,
    GRID_MINOR,
    INK,
    RULE,
)
from afviewer.labels import Label
from afviewer.review.rates import rates_between
from afviewer.review.state import State
from afviewer.wording import TITLES

WIDTH = 180 * mm
SPEED_MM_S, GAIN_MM_MV = 25, 10
_LEAD_IN_MM = 10  # for the calibration pulse
STRIP_S = (WIDTH / mm - _LEAD_IN_MM) / SPEED_MM_S
_TALLEST_MV = 6
_TREND_POINTS = 480


def trend(state: State) -> Drawing:
    """The heart rate over the whole recording, on the bands of AF."""
    left, foot, height = 9 * mm, 10 * mm, 30 * mm
    drawing, per_s = Drawing(WIDTH, foot + height + 3 * mm), (WIDTH - left) / state.duration_s
    edges_s = np.linspace(
        0, state.duration_s, min(math.ceil(state.duration_s / 10), _TREND_POINTS) + 1
    )
    xs, floor = left + np.repeat(edges_s, 2)[1:-1] * per_s, np.zeros(len(edges_s) - 1)
    for number, (label, colour) in enumerate(BANDS.items()):
        # A band is as high as its share of that time, or many short episodes would look like one.
        share = state.labels.time_in([label.code], edges_s[:-1], edges_s[1:]) / np.diff(edges_s)
        roof = np.minimum(floor + np.where(share > TINY, np.maximum(share, 0.04), 0), 1)
        outline = np.append(np.repeat(floor, 2), np.repeat(roof, 2)[::-1])
        _area(drawing, np.append(xs, xs[::-1]), foot + outline * height, colour)
        floor = roof
        x = left + number * 30 * mm
        _area(drawing, x + np.array([0, 3, 3, 0]) * mm, np.array([0, 0, 2.5, 2.5]) * mm, colour)
        _label(drawing, x + 4 * mm, 0.3 * mm, "Excluded" if label is Label.NOISE else TITLES[label])
    _label(drawing, WIDTH, 0.3 * mm, "Heart rate a minute;  ▼ finding", "end")

    rates = rates_between(state, edges_s, least_covered=0.3)
    top = max(150, 50 * math.ceil(np.nan_to_num(rates).max() / 50))
    for rate in range(0, top + 1, 50):
        y = foot + rate / top * height
        _line(drawing, left, y, WIDTH, y, RULE, 0.3)
        _label(drawing, left - 1.5 * mm, y - 2, str(rate), "end")
    _curve(
        drawing,
        xs,
        foot + np.repeat(rates, 2) / top * height,
        0.6,
    )
    for x in {round(left + finding.start_s * per_s) for finding in state.findings}:
        _label(drawing, x, foot + height + 1, "▼", "middle", ALARM)

    for time_s, text in state.analysis.source.clock.ticks(0, math.inf, state.duration_s / 9):
        _line(drawing, x := left + time_s * per_s, foot, x, foot - 1 * mm, FAINT, 0.4)
        _label(drawing, x, foot - 3.8 * mm, text, "middle")
    return drawing


def strip(
    state: State, traces: Traces, leads: list[int], start_s: float, mark_s: float | None
) -> Drawing:
    """At a true 25 mm/s and 10 mm/mV. Each lead gets the height that it needs."""
    curves = [
        traces.curve(lead, start_s, start_s + STRIP_S, Filter.BASELINE, 4000) for lead in leads
    ]
    rooms_mm = [
        [
            5 * math.ceil(min(np.nan_to_num(sign * mv).max(initial=least) + 0.1, _TALLEST_MV) * 2)
            for sign, least in ((-1, 0.3), (1, 1))
        ]
        for _, mv in curves
    ]
    height_mm = sum(map(sum, rooms_mm))
    drawing = Drawing(WIDTH, (height_mm + 4) * mm)
    for colour, step in ((GRID_MINOR, 1), (GRID_MAJOR, 5)):
        for x in range(0, round(WIDTH / mm) + 1, step):
            _line(drawing, x * mm, 0, x * mm, height_mm * mm, colour, 0.3)
        for y in range(0, height_mm + 1, step):
            _line(drawing, 0, y * mm, WIDTH, y * mm, colour, 0.3)

    def xs(times_s: Floats) -> Floats:
        return np.asarray((_LEAD_IN_MM + (times_s - start_s) * SPEED_MM_S) * mm)

    floor_mm = height_mm
    for lead, (times_s, millivolts), (below, above) in zip(leads, curves, rooms_mm, strict=True):
        floor_mm -= below + above
        zero_mm = floor_mm + below
        ys = zero_mm + np.clip(millivolts * GAIN_MM_MV, -below, above)
        _curve(drawing, xs(times_s).clip(max=WIDTH), ys * mm, 0.55)
        pulse = zero_mm + GAIN_MM_MV * np.array([0.0, 0, 1, 1, 0, 0])
        _curve(drawing, np.array([1.0, 2.5, 2.5, 7.5, 7.5, 9]) * mm, pulse * mm, 0.55)
        _label(
            drawing,
            1 * mm,
            (zero_mm - 3.5) * mm,
            state.analysis.source.leads[lead][:16],
            colour=INK,
        )
    shown = state.beats.between(start_s, start_s + STRIP_S)
    beats = xs(state.beats.times_s[shown]).tolist()
    for i, rr_s in enumerate(state.beats.rr_s[shown][1:]):
        if beats[i + 1] - beats[i] > 7 * mm and rr_s == rr_s:
            _label(
                drawing,
                (beats[i] + beats[i + 1]) / 2,
                (height_mm + 1) * mm,
                f"{1000 * rr_s:.0f}",
                "middle",
            )
    if mark_s is not None:
        _label(drawing, float(xs(np.array(mark_s))), (height_mm - 2) * mm, "▼", "middle", ALARM)
    return drawing


def _curve(drawing: Drawing, xs: Floats, ys: Floats, width: float) -> None:
    for first, stop in runs(np.isfinite(ys)):
        if stop - first > 1:
            points = np.column_stack([xs, ys])[first:stop].round(2).ravel().tolist()
            drawing.add(PolyLine(points, strokeColor=INK, strokeWidth=width, strokeLineJoin=1))


def _line(
    drawing: Drawing, x1: float, y1: float, x2: float, y2: float, colour: Color, width: float
) -> None:
    drawing.add(Line(x1, y1, x2, y2, strokeColor=colour, strokeWidth=width))


def _area(drawing: Drawing, xs: Floats, ys: Floats, colour: Color) -> None:
    area = Polygon(np.column_stack([xs, ys]).round(2).ravel().tolist())
    area.fillColor, area.strokeColor = colour, None
    drawing.add(area)


def _label(
    drawing: Drawing,
    x: float,
    y: float,
    words: str,
    anchor: Literal["start", "middle", "end"] = "start",
    colour: Color = FAINT,
) -> None:
    drawing.add(
        String(x, y, words, fontName=FONT, fontSize=6.5, textAnchor=anchor, fillColor=colour)
    )
