"""Draws the report's section on intervals and ST: their trends, and median beats with marks."""

import math

import numpy as np
from reportlab.graphics.shapes import Drawing
from reportlab.lib.units import mm
from reportlab.platypus import Flowable, KeepTogether, Spacer

from afviewer.analysis.delineation import Delineation, Mark
from afviewer.arrays import Floats
from afviewer.assist.median_beat import MedianBeat
from afviewer.delineation import read_median_beat
from afviewer.export.fonts import BOLD, FONT
from afviewer.export.report.pen import area, curve, label, lines
from afviewer.export.report.strips import GAIN_MM_MV, millimetre_paper, room_mm
from afviewer.export.report.style import FINDING_TINT, MARK, RANGE, RULE, WIDTH, tiled
from afviewer.export.report.typesetting import ALARM, FAINT, INK, heading, text
from afviewer.findings.standing import findings_of
from afviewer.language import N_, _
from afviewer.measurements.intervals import reference_epoch
from afviewer.measurements.trends import Trend, trends
from afviewer.presentation.intervals import epoch_rows, trend_title
from afviewer.presentation.moments import median_beat_moments, with_lead
from afviewer.presentation.tables import SHORT_RECORDING_S
from afviewer.records import Recording
from afviewer.review.log.edits import Action
from afviewer.review.state import State
from afviewer.wording import clipped

_LEFT, _AXIS, _ROW, _GAP = 22 * mm, 5 * mm, 12 * mm, 2.5 * mm
_BINS = 360
_FEWEST_EPOCHS = 4  # for a trend
_SPEED_MM_S, _TILE_MM, _TILE_START_MS = 50, 55, -420
_TILES_ACROSS = 3
_MARK_LETTERS = {Mark.P_ONSET: "P", Mark.QRS_ONSET: "Q", Mark.J_POINT: "J", Mark.T_END: "T"}
_TRENDS_NOTE = N_(
    "Each value is from the median beat of 30 s. ST is the height over the PR "
    "segment, 80 ms after the J point (60 ms above 120 bpm). Red lines are the "
    "limits, and findings are tinted."
)
_BEATS_NOTE = N_(
    "{speed} mm/s and {gain} mm/mV, over the patient's reference beat in grey. "
    "Marks: P onset, QRS onset (Q), J point and T end."
)


def interval_section(state: State, recording: Recording, leads: list[int]) -> list[Flowable]:
    """Return the trends and the median beats, unless a short recording has nothing to show."""
    delineation = state.delineation
    if delineation is None or (reference := reference_epoch(delineation)) is None:
        return []
    has_more = any(f.moment_s is not None for f in findings_of(state)) or state.changes(
        Action.MOVE_MARK
    )
    if not has_more and state.duration_s < SHORT_RECORDING_S:
        return []
    section: list[Flowable] = []
    if len(delineation.rr_ms) >= _FEWEST_EPOCHS:
        title, note = heading(_("Trends of intervals and ST")), text(_(_TRENDS_NOTE), 7, faint=True)
        section.append(KeepTogether([title, note, _trends(state, delineation)]))

    def beat_of(epoch: int) -> MedianBeat | None:
        return MedianBeat.of(read_median_beat(recording, state.analysis, epoch), delineation, epoch)

    reference_beat, tiles = beat_of(reference), []
    for moment in median_beat_moments(state):
        epoch, shown = delineation.epoch_at(moment.time_s), with_lead(leads, moment.lead)
        if beat := beat_of(epoch):
            source = state.analysis.source
            values = epoch_rows(delineation, epoch, source.leads, shown)
            caption = f"{source.clock.dated(delineation.edges_s[epoch])}  {moment.caption}"
            tiles.append(
                [
                    Spacer(0, 2 * mm),
                    text(caption, 7, bold=True),
                    _tile(beat, reference_beat, shown, source.leads),
                    Spacer(0, 1 * mm),
                    *(text(f"{row.title} {row.value}", 6.5) for row in values),
                ]
            )
    return [
        *section,
        *tiled(
            _("Median beats"),
            _(_BEATS_NOTE).format(speed=_SPEED_MM_S, gain=GAIN_MM_MV),
            tiles,
            _TILES_ACROSS,
        ),
    ]


def _trends(state: State, delineation: Delineation) -> Drawing:
    source = state.analysis.source
    rows = trends(delineation, state.limits, range(len(source.leads)))
    row_height = min(_ROW, 210 * mm / len(rows) - _GAP)
    drawing = Drawing(WIDTH, _AXIS + len(rows) * (row_height + _GAP), initialFontName=FONT)
    ticks = source.clock.ticks(0, math.inf, state.duration_s / 9)
    tick_xs = _xs(state, np.array([time_s for time_s, __ in ticks])).tolist()
    for x, (__, words) in zip(tick_xs, ticks, strict=True):
        label(drawing, min(x, WIDTH - 5 * mm), _AXIS - 3.6 * mm, words, "middle")
    for number, trend in enumerate(reversed(rows)):
        foot = _AXIS + number * (row_height + _GAP)
        _draw_trend(drawing, state, trend, foot, row_height)
        lines(drawing, ((x, foot, x, foot - 1 * mm) for x in tick_xs), FAINT, 0.4)
    return drawing


def _xs(state: State, times_s: Floats) -> Floats:
    return np.asarray(_LEFT + times_s * (WIDTH - _LEFT) / state.duration_s)


def _draw_trend(drawing: Drawing, state: State, trend: Trend, foot: float, height: float) -> None:
    assert state.delineation
    for finding in filter(trend.shows, findings_of(state)):
        sides = _xs(state, np.array([finding.start_s, finding.end_s]))
        area(drawing, sides, np.full(2, foot), np.full(2, foot + height), FINDING_TINT)
    lines(drawing, ((_LEFT, y, WIDTH, y) for y in (foot, foot + height)), RULE, 0.3)
    guide_ys = foot + height * trend.heights(np.array(trend.guides))
    lines(drawing, ((_LEFT, y, WIDTH, y) for y in guide_ys), ALARM, 0.25)
    name, unit = trend_title(trend, state.analysis.source.leads)
    label(drawing, 0, foot + height / 2 + 1, name, colour=INK, font=BOLD)
    label(drawing, 0, foot + height / 2 - 6, unit)
    for value, y in zip(trend.axis, (foot, foot + height - 4.5), strict=True):
        label(drawing, _LEFT - 1 * mm, y, f"{value:g}".replace("-", "−"), "end")
    edges_s, values = trend.binned(state.delineation.edges_s, _BINS)
    xs, (lows, medians, highs) = _xs(state, edges_s), foot + height * trend.heights(values)
    ranges = zip((xs[:-1] + xs[1:]) / 2, lows, highs, strict=True)
    lines(drawing, ((x, low, x, high) for x, low, high in ranges if low < high), RANGE, 0.7)
    curve(drawing, np.repeat(xs, 2)[1:-1], np.repeat(medians, 2), 0.6)


def _tile(
    beat: MedianBeat, reference: MedianBeat | None, leads: list[int], names: tuple[str, ...]
) -> Drawing:
    def xs_mm(times_ms: Floats) -> Floats:
        return np.asarray((times_ms - _TILE_START_MS) * _SPEED_MM_S / 1000)

    rooms_mm = [room_mm(beat.levelled_mv[lead], least_above_mv=0.3) for lead in leads]
    floor_mm = height_mm = sum(map(sum, rooms_mm))
    drawing = millimetre_paper(_TILE_MM, height_mm, _TILE_MM * mm, 3 * mm)
    on_paper = (xs_mm(beat.times_ms) >= 0) & (xs_mm(beat.times_ms) <= _TILE_MM)
    for lead, (below, above) in zip(leads, rooms_mm, strict=True):
        floor_mm -= below + above
        for drawn, look in ((reference, (0.6, RANGE)), (beat, (0.6, INK))):
            if drawn:
                heights_mm = np.clip(drawn.levelled_mv[lead, on_paper] * GAIN_MM_MV, -below, above)
                xs = xs_mm(drawn.times_ms[on_paper]) * mm
                curve(drawing, xs, (floor_mm + below + heights_mm) * mm, *look)
        label(drawing, 0.5 * mm, (floor_mm + 0.7) * mm, clipped(names[lead], 10))
    for mark in sorted(beat.used_marks):
        if 0 <= (x := float(xs_mm(beat.marks_ms[mark])) * mm) <= _TILE_MM * mm:
            lines(drawing, [(x, 0, x, height_mm * mm)], MARK, 0.35)
            label(drawing, x, (height_mm + 0.6) * mm, _MARK_LETTERS[mark], "middle", MARK)
    return drawing
