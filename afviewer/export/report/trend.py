"""The trend shows a whole recording at a glance: its rates on the bands of AF, over its ectopy."""

import math

import numpy as np
from reportlab.graphics.shapes import Drawing
from reportlab.lib.units import mm

from afviewer.arrays import TINY, Floats
from afviewer.export.fonts import FONT
from afviewer.export.report.pen import area, curve, label, lines
from afviewer.export.report.style import BANDS, BEAT_COLOURS, MARK, NIGHT, RANGE, RULE, WIDTH
from afviewer.export.report.typesetting import ALARM, FAINT
from afviewer.findings.standing import events_of, findings_of, symptom_marks
from afviewer.labels import Label
from afviewer.language import _
from afviewer.measurements.ectopy import CLASSIFIED
from afviewer.measurements.rates import rates_between, segment_rates
from afviewer.review.state import State
from afviewer.wording import ECTOPIC_TITLES, TITLES

_POINTS = 360
_LEFT, _AXIS, _LANE, _HEIGHT = 9 * mm, 8 * mm, 4 * mm, 24 * mm


def trend(state: State) -> Drawing:
    """Draw the trend, with its time axis and its key."""
    lanes = len(state.rules.ectopic_classes)
    foot = _AXIS + (lanes * _LANE + 1 * mm if lanes else 0)
    drawing = Drawing(WIDTH, foot + _HEIGHT + 4.5 * mm, initialFontName=FONT)
    segments_s = state.analysis.edges_s
    firsts = np.arange(0, len(segments_s) - 1, math.ceil((len(segments_s) - 1) / _POINTS))
    edges_s = np.append(segments_s[firsts], state.duration_s)
    for night_s in state.analysis.source.clock.nights():
        sides = np.array([_x(state, time_s) for time_s in night_s])
        area(drawing, sides, np.full(2, _AXIS), np.full(2, foot + _HEIGHT), NIGHT)
    _bands(drawing, state, edges_s, foot)
    rates = segment_rates(state)
    ranges = np.column_stack([extreme.reduceat(rates, firsts) for extreme in (np.fmin, np.fmax)])
    events = events_of(state)  # a run may be too short to fill a segment, and VT is in no rate
    for run in (event for row, same in events.items() if row.peak_as for event in same):
        period = np.searchsorted(edges_s, run.start_s, "right") - 1
        ranges[period, 1] = np.fmax(ranges[period, 1], run.per_minute or np.nan)
    _rates(drawing, state, edges_s, ranges, foot)
    _ectopy(drawing, state, edges_s)
    for place in {
        round(_x(state, finding.start_s)) for finding in findings_of(state) if finding.is_urgent
    }:
        label(drawing, place, foot + _HEIGHT + 1, "▼", "middle", ALARM)
    for time_s, __ in symptom_marks(state):
        label(drawing, _x(state, time_s), foot + _HEIGHT + 2.4 * mm, "◆", "middle", MARK)
    key = _("bpm, mean and range   ▼ urgent finding   ◆ symptom")
    label(drawing, WIDTH, 0.3 * mm, key, "end")
    ticks = [
        (_x(state, time_s), words)
        for time_s, words in state.analysis.source.clock.ticks(0, math.inf, state.duration_s / 9)
    ]
    lines(drawing, ((x, _AXIS, x, _AXIS - 1 * mm) for x, __ in ticks), FAINT, 0.4)
    for x, words in ticks:
        label(drawing, min(x, WIDTH - 5 * mm), _AXIS - 3.6 * mm, words, "middle")
    return drawing


def scaled(drawing: Drawing, width: float) -> Drawing:
    """Return a drawing enlarged to a width in points."""
    factor = width / drawing.width
    enlarged = Drawing(width, drawing.height * factor, *drawing.contents, initialFontName=FONT)
    enlarged.scale(factor, factor)
    return enlarged


def _x(state: State, time_s: float) -> float:
    return _LEFT + time_s * (WIDTH - _LEFT) / state.duration_s


def _steps(state: State, edges_s: Floats) -> Floats:
    """Return the x of both sides of each period, for drawing a step for each."""
    return np.repeat([_x(state, time_s) for time_s in edges_s], 2)[1:-1]


def _bands(drawing: Drawing, state: State, edges_s: Floats, foot: float) -> None:
    """Draw each rhythm's band, as high as its share of each period.

    At full height, many short episodes would look like one.
    """
    xs, floor, x = _steps(state, edges_s), np.zeros(len(edges_s) - 1), _LEFT
    key = {_("Night"): NIGHT} if state.analysis.source.clock.nights() else {}
    for rhythm, colour in BANDS.items():
        share = state.labels.time_in([rhythm.code], edges_s[:-1], edges_s[1:]) / np.diff(edges_s)
        roof = np.minimum(floor + np.where(share > TINY, np.maximum(share, 0.04), 0), 1)
        lows, highs = (foot + np.repeat(y, 2) * _HEIGHT for y in (floor, roof))
        area(drawing, xs, lows, highs, colour)
        floor = roof
        if share.any():
            key[_("Excluded") if rhythm is Label.NOISE else TITLES[rhythm]] = colour
    for name, colour in key.items():
        area(drawing, np.array([x, x + 3 * mm]), np.zeros(2), np.full(2, 2.5 * mm), colour)
        label(drawing, x + 4 * mm, 0.3 * mm, name)
        x += (8 + 1.3 * len(name)) * mm


def _rates(drawing: Drawing, state: State, edges_s: Floats, ranges: Floats, foot: float) -> None:
    """Draw the mean rate as a line, and its range in each period as a bar."""
    top = max(150, 50 * math.ceil(np.nan_to_num(ranges).max() / 50))
    levels = {rate: foot + rate / top * _HEIGHT for rate in range(0, top + 1, 50)}
    lines(drawing, ((_LEFT, y, WIDTH, y) for y in levels.values()), RULE, 0.3)
    for rate, y in levels.items():
        label(drawing, _LEFT - 1.5 * mm, y - 2 * bool(rate), str(rate), "end")
    xs, ys = _steps(state, edges_s), foot + ranges / top * _HEIGHT
    middles = xs.reshape(-1, 2).mean(axis=1)
    bars = ((x, low, x, high) for x, (low, high) in zip(middles, ys, strict=True) if low < high)
    lines(drawing, bars, RANGE, 0.7)
    means = np.minimum(rates_between(state, edges_s, least_covered=0.3), top)
    curve(drawing, xs, foot + np.repeat(means, 2) / top * _HEIGHT, 0.6)


def _ectopy(drawing: Drawing, state: State, edges_s: Floats) -> None:
    """Draw each ectopic class's share of the beats, by its square root so that a few show."""
    counts = {each: np.histogram(state.beats.times_of(each), edges_s)[0] for each in CLASSIFIED}
    xs, totals = _steps(state, edges_s), np.sum(list(counts.values()), axis=0).clip(1)
    for lane, beat_class in enumerate(reversed(state.rules.ectopic_classes)):
        share = np.histogram(state.beats.counted_s(beat_class), edges_s)[0] / totals
        floor = np.full(len(xs), _AXIS + lane * _LANE)
        heights = np.repeat(np.sqrt((2 * share).clip(max=1)), 2) * (_LANE - 0.5 * mm)
        lines(drawing, [(_LEFT, floor[0], WIDTH, floor[0])], RULE, 0.3)
        area(drawing, xs, floor, floor + heights, BEAT_COLOURS[beat_class])
        label(
            drawing,
            _LEFT - 1.5 * mm,
            floor[0] + 2,
            ECTOPIC_TITLES[beat_class],
            "end",
            BEAT_COLOURS[beat_class],
        )
