"""Steps to ectopic beats on the strip, and reclassifies the beat at the cursor."""

import numpy as np

from afviewer.arrays import Floats, nearest
from afviewer.findings import supraventricular, ventricular
from afviewer.findings.finding import Finding, spans_of
from afviewer.labels import BeatClass, Label
from afviewer.language import _
from afviewer.presentation.events import event_detail
from afviewer.review.beat_changes import reclassification, reclassification_of_range
from afviewer.ui.session.session import Session
from afviewer.ui.session.viewport import Span
from afviewer.wording import ECTOPIC_PLURALS, UNCLASSIFIED

_CURSOR_TOLERANCE_S = 0.2


def reclassify_at_cursor(session: Session, beat_class: BeatClass) -> None:
    """Give the beat at the cursor a class, or say why that cannot be done."""
    view, times_s = session.view, session.state.beats.marks.times_s
    beat_s = times_s[nearest(times_s, np.array([view.cursor_s]))] if len(times_s) else times_s
    if not session.state.rules.classifies_beats:
        session.remarked.emit(_(UNCLASSIFIED))
    elif (
        not (np.abs(beat_s - view.cursor_s) < _CURSOR_TOLERANCE_S).any()
        or not view.start_s <= view.cursor_s <= view.end_s
    ):
        session.remarked.emit(
            _("Put the cursor on a beat first: click on one. For a run, see the Beats menu.")
        )
    elif beat_class is BeatClass.SUPRAVENTRICULAR and _in_af(session, float(beat_s[0])):
        session.remarked.emit(_("No beat counts as supraventricular within AF or flutter."))
    else:
        session.edit([reclassification(beat_s, beat_class)])


def reclassify_selection(session: Session, beat_class: BeatClass) -> None:
    """Give a class to all the beats in the selection."""
    state, view = session.state, session.view
    beats_s = state.beats.times_s[state.beats.between(*view.selection)]
    if not state.rules.classifies_beats:
        session.remarked.emit(_(UNCLASSIFIED))
    elif view.selection.end_s < view.start_s or view.selection.start_s > view.end_s:
        view.show(view.selection)
    elif len(beats_s) == 0:
        session.remarked.emit(_("The selection has no beats."))
    elif view.is_swept:
        session.edit([reclassification_of_range(state.beats.marks, beats_s, beat_class)])
    else:
        session.edit([reclassification(beats_s, beat_class)])


def step_to_beat(session: Session, beat_class: BeatClass, steps: int) -> None:
    """Go to the next beat of a class if `steps` is 1, or to the previous if it is -1."""
    times_s = session.state.beats.times_of(beat_class)
    if (index := _step_among(session, times_s, steps, ECTOPIC_PLURALS[beat_class])) is not None:
        session.view.go_to(float(times_s[index]))


def step_to_run(session: Session, steps: int) -> None:
    """Go to the next ectopic run if `steps` is 1, or to the previous if it is -1.

    This includes short supraventricular runs, which are not on the worklist.
    """
    kinds = {
        BeatClass.VENTRICULAR: ventricular.RUN,
        BeatClass.SUPRAVENTRICULAR: supraventricular.RUN,
    }
    of_class = session.state.beats.runs.of_class
    runs = [Finding(kind, *run[:4]) for each, kind in kinds.items() for run in of_class(each)]
    runs.sort(key=lambda run: run.start_s)
    if (index := _step_among(session, spans_of(runs)[:, 0], steps, _("Runs"))) is not None:
        run = runs[index]
        if item := next((item for item in session.items if item.key == run.key), None):
            session.show_item(item)
        else:
            session.view.show(Span(*run.span))
        session.remarked.emit(
            _("Run {index} of {count}: {title}, {detail}").format(
                index=index + 1, count=len(runs), title=run.title, detail=event_detail(run)
            )
        )


def _step_among(session: Session, times_s: Floats, steps: int, title: str) -> int | None:
    """Return the index of the time that follows or precedes the cursor, and announce it.

    If the cursor is off screen, the search starts from the middle of the strip.
    """
    view = session.view
    from_s = view.cursor_s if view.start_s <= view.cursor_s <= view.end_s else view.middle_s
    index = int(np.searchsorted(times_s, from_s + steps * 0.01)) - (steps < 0)
    session.keep_view()
    if 0 <= index < len(times_s):
        session.remarked.emit(
            _("{title}: {place:,} of {count:,}").format(
                title=title, place=index + 1, count=len(times_s)
            )
        )
        return index
    classified = session.state.rules.classifies_beats
    session.remarked.emit(
        _("{title}: there is no further one that way.").format(title=title)
        if classified
        else _(UNCLASSIFIED)
    )
    return None


def _in_af(session: Session, time_s: float) -> bool:
    label = session.review.label_at(time_s)
    return label.is_af or label is Label.FLUTTER
