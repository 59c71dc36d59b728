"""This module draws all that lies over the strip's traces."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from afviewer.analysis import Signal
from afviewer.export.anonymity import plain_lead_name
from afviewer.findings import signal
from afviewer.findings.finding import Finding
from afviewer.findings.notes import FLAG
from afviewer.findings.standing import danger_s, findings_of, symptom_marks
from afviewer.labels import BEAT_CLASSES, BeatClass
from afviewer.language import _
from afviewer.presentation.events import event_brief
from afviewer.presentation.symptoms import noted_words
from afviewer.review.log.edits import Action
from afviewer.timeline import INSTANT_S
from afviewer.ui.session.session import Session
from afviewer.ui.strip.caliper_marks import draw_calipers, draw_kept_calipers
from afviewer.ui.strip.gestures import Gestures
from afviewer.ui.strip.p_wave_marks import draw_p_waves
from afviewer.ui.strip.paper import (
    AXIS,
    BEAT_ROW,
    TRACK,
    TRACKS,
    Paper,
    draw_calibration,
    draw_paper,
    pulse_mv,
)
from afviewer.ui.strip.spike_marks import draw_spikes
from afviewer.ui.theme import Theme, faded
from afviewer.ui.widgets.painting import (
    CENTRE,
    RIGHT,
    TAG_HEIGHT,
    draw_tag,
    draw_time_axis,
    fill_spans,
    line,
    small_font,
)
from afviewer.ui.widgets.tracks import draw_tracks
from afviewer.wording import with_commas

_MARGIN_MM = 8.5
_LETTER, _CLOSEST = 16, 40  # pixels: the room for a beat's letter, and the least for a number


def draw(
    painter: QPainter, session: Session, paper: Paper, gestures: Gestures, notes: bool
) -> None:
    """Draw the labels, beats, P waves, spikes, selection, lead names and calipers over the strip.

    If `notes` is false, nothing is drawn that may hold a name or a comment.
    """
    theme, scale = session.theme, paper.scale
    painter.fillRect(QRectF(0, 0, scale.width, paper.top), theme.panel)
    painter.fillRect(QRectF(0, paper.bottom, scale.width, AXIS), theme.panel)
    draw_tracks(painter, theme, session.state, scale, TRACK)
    draw_time_axis(painter, theme, session.clock, scale, paper.bottom, AXIS)
    _beats(painter, session, paper)
    _classes(painter, session, paper)
    draw_p_waves(painter, theme, session.state, paper)
    draw_spikes(painter, theme, session.state, paper)
    _selection(painter, session, paper)
    _danger(painter, session, paper)
    _edges(painter, session, paper, gestures.edge_s)
    if notes:
        _notes(painter, session, paper)
    _leads(painter, session, paper, notes)
    draw_kept_calipers(painter, session, paper)
    if gestures.calipers:
        draw_calipers(painter, session, paper, gestures.calipers, gestures.caliper_lead)


def _beats(painter: QPainter, session: Session, paper: Paper) -> None:
    """Write the RR intervals, and mark the beats that a person has added or removed."""
    theme, scale, beats = session.theme, paper.scale, session.state.beats
    shown = beats.between(scale.start_s - 60, scale.end_s + 60)
    times_s, trusted = beats.times_s[shown], np.isfinite(beats.rr_s[shown])
    xs = scale.xs(times_s)
    painter.setFont(small_font())
    marks_xs = scale.xs(
        beats.marks.times_s[beats.marks.between(scale.start_s - 60, scale.end_s + 60)]
    )
    for i in np.flatnonzero((xs >= 0) & (np.append(np.inf, xs[:-1]) <= scale.width)).tolist():
        rr_s = times_s[i] - times_s[i - 1]
        measured = trusted[i] or BEAT_CLASSES[beats.classes[shown][i]] is BeatClass.VENTRICULAR
        text = f"{1000 * rr_s:.0f}" if measured else "?"
        # The number goes into the widest gap between the letters, those of artefact included.
        letters = marks_xs[(marks_xs >= xs[i - 1]) & (marks_xs <= xs[i])].clip(-8, scale.width + 8)
        gap = int(np.diff(letters).argmax())
        room = QRectF(letters[gap], TRACKS, letters[gap + 1] - letters[gap], BEAT_ROW)
        if room.width() >= max(painter.fontMetrics().horizontalAdvance(text) + _LETTER, _CLOSEST):
            is_pause = rr_s >= session.state.limits.pause_s and trusted[i]
            painter.setPen(theme.alarm if is_pause else theme.faint)
            painter.drawText(room, CENTRE, text)
    painter.setFont(small_font(bold=True))
    painter.setPen(theme.accent)
    for change in session.state.changes(Action.ADD_BEAT, Action.REMOVE_BEAT):
        present = beats.nearest(change.start_s, INSTANT_S) is not None
        if present == (change.action is Action.ADD_BEAT):
            place = QRectF(scale.x(change.start_s) - 8, paper.top, 16, 14)
            painter.drawText(place, CENTRE, "+" if present else "×")


def _classes(painter: QPainter, session: Session, paper: Paper) -> None:
    """Write each beat's letter, or draw a tick if it has no class or normal beats would crowd."""
    theme, scale, marks = session.theme, paper.scale, session.state.beats.marks
    shown = marks.between(scale.start_s, scale.end_s)
    classified, crowded = session.state.rules.classifies_beats, scale.per_s < 20
    for x, code in zip(scale.xs(marks.times_s[shown]).tolist(), marks.classes[shown], strict=True):
        beat_class = BEAT_CLASSES[code]
        normal = beat_class is BeatClass.NORMAL
        painter.setPen(theme.beats[beat_class] if classified else theme.faint)
        if not classified or (normal and crowded):
            line(painter, x, TRACKS + BEAT_ROW - 10, x, TRACKS + BEAT_ROW - 2)
        else:
            painter.setFont(small_font(bold=not normal))
            painter.drawText(QRectF(x - 8, TRACKS, 16, BEAT_ROW), CENTRE, beat_class.letter)


def _selection(painter: QPainter, session: Session, paper: Paper) -> None:
    """Draw brackets around the selection, and the cursor."""
    theme, scale, view = session.theme, paper.scale, session.view
    if view.selection.start_s < scale.end_s and view.selection.end_s > scale.start_s:
        # Brackets, as a whole frame would cover the beats at its ends.
        rect = scale.rect(*view.selection, paper.top, paper.bottom - paper.top - 1)
        painter.setPen(QPen(theme.accent, 3, j=Qt.PenJoinStyle.MiterJoin))
        for y, inward in ((rect.top(), 16), (rect.bottom(), -16)):
            xs = (rect.left(), rect.left(), rect.right(), rect.right())
            ys = (y + inward, y, y, y + inward)
            painter.drawPolyline([QPointF(*corner) for corner in zip(xs, ys, strict=True)])
    if view.cursor_s != view.selection.start_s and scale.start_s <= view.cursor_s <= scale.end_s:
        painter.setPen(QPen(theme.accent, 1, Qt.PenStyle.DotLine))
        line(painter, scale.x(view.cursor_s), paper.top, scale.x(view.cursor_s), paper.bottom)


def _edges(painter: QPainter, session: Session, paper: Paper, dragged_s: float | None) -> None:
    """Draw a handle on each onset and end of AF."""
    scale = paper.scale
    edges = [(s, session.theme.labels[run.label]) for run, s in session.edges_in_view()]
    for time_s, colour in edges + (
        [] if dragged_s is None else [(dragged_s, session.theme.accent)]
    ):
        x = scale.x(time_s)
        painter.setPen(QPen(faded(colour, 0.45), 1))  # faint, since it lies on a QRS
        line(painter, x, TRACKS, x, paper.bottom)
        painter.setBrush(colour)
        y = paper.bottom - 34
        painter.drawPolygon(
            [QPointF(x - 7, y), QPointF(x, y - 7), QPointF(x + 7, y), QPointF(x, y + 7)]
        )


def _notes(painter: QPainter, session: Session, paper: Paper) -> None:
    """Name the findings, flags, symptoms and gaps in view, each where it is."""
    theme, scale, state = session.theme, paper.scale, session.state
    notes = [
        (finding.start_s, f"{mark} {finding.title}  {event_brief(finding)}", colour)
        for finding in findings_of(state)
        if finding.overlaps(scale.start_s, scale.end_s)
        for mark, colour in [_look_of(finding, theme)]
    ]
    notes += [
        (item.start_s, f"⚑ {item.note}", theme.accent)
        for item in session.items
        if item.kind is FLAG and not item.dismissed
        if item.start_s < scale.end_s and item.end_s > scale.start_s
    ]
    for item in session.items:
        # Only where the tag fits, or its tip would point at another beat.
        if (
            item.kind == signal.UNUSUAL
            and not item.dismissed
            and 74 < scale.x(item.time_s) < scale.width - 64
        ):
            notes.append((item.time_s - 14 / scale.per_s, _("▼ Unusual beat"), theme.accent))
    for time_s, text in symptom_marks(state):
        if scale.start_s <= time_s <= scale.end_s:
            notes.append(
                (time_s, _("◆ Patient: {text}").format(text=noted_words(text)), theme.accent)
            )
    end_s = min(scale.end_s, state.analysis.analysed_s)
    for start_s, stop_s, code in state.analysis.signal.spans(max(scale.start_s, 0), end_s):
        if code == Signal.MISSING and stop_s - start_s > 1:
            notes.append((start_s, _("Not recorded"), theme.faint))
    if state.analysis.analysed_s < min(scale.end_s, state.duration_s):
        notes.append((state.analysis.analysed_s, _("Not analysed yet"), theme.faint))
    for time_s, caption in state.picked_strips.items():
        if scale.start_s <= time_s <= scale.end_s:
            notes.append((time_s, "★ " + (caption or _("In the report")), theme.accent))
    if session.traces.trouble:
        notes.insert(0, (scale.start_s, session.traces.trouble, theme.alarm))
    painter.setFont(small_font(bold=True))
    for row, (time_s, text, colour) in enumerate(notes[:4]):
        draw_tag(
            painter,
            theme,
            max(scale.x(time_s), 60) + 4,
            paper.top + 4 + row * TAG_HEIGHT,
            text,
            colour,
        )


def _look_of(finding: Finding, theme: Theme) -> tuple[str, QColor]:
    if not finding.is_urgent:
        return "●", theme.text
    return "▲", theme.alarm if finding.is_dangerous else theme.caution


def _danger(painter: QPainter, session: Session, paper: Paper) -> None:
    """Draw a red bar along the top of the paper over VT, VF or a standstill."""
    fill_spans(painter, paper.scale, danger_s(session.state), paper.top - 2, 5, session.theme.alarm)


def _leads(painter: QPainter, session: Session, paper: Paper, as_named: bool) -> None:
    """Draw each lead's calibration pulse and name, and the legend of speed, gain and filter."""
    theme, view = session.theme, session.view
    painter.save()  # a margin of blank paper, so that no beat runs through a calibration pulse
    painter.setClipRect(QRectF(0, paper.top, _MARGIN_MM * paper.per_mm, paper.bottom - paper.top))
    draw_paper(painter, theme, paper)
    painter.restore()
    painter.setFont(small_font(bold=True))
    for row, lead in enumerate(view.leads):
        draw_calibration(painter, theme, paper, row)
        name = session.recording.leads[lead].name
        name = name if as_named else plain_lead_name(lead, name)
        name = _("{name} (inverted)").format(name=name) if lead in view.inverted else name
        painter.setFont(small_font(bold=True))
        draw_tag(painter, theme, 0, paper.baseline(row) + 6, name, theme.text)
        if (height_mv := pulse_mv(paper, row)) != 1:
            painter.setFont(small_font())
            top = paper.baseline(row) - height_mv * paper.per_mv(row) - TAG_HEIGHT
            draw_tag(painter, theme, 0, top, f"{height_mv:g} mV", theme.faint)
    painter.setFont(small_font())
    painter.setPen(theme.faint)
    gains = paper.gains_mm_mv if len(set(paper.gains_mm_mv)) > 1 else paper.gains_mm_mv[:1]
    gain = with_commas(f"{each:g}" for each in gains)
    legend = f"{paper.speed_mm_s:.3g} mm/s · {gain} mm/mV · {_(session.preferences.filter)}"
    painter.drawText(QRectF(0, paper.bottom - 21, paper.scale.width - 12, 18), RIGHT, legend)
    if session.recording.synthetic:
        draw_tag(painter, theme, 4, paper.bottom - 21, _("Synthetic signal"), theme.alarm)
