"""The keys that work at the cursor: on an episode's shape, and on single beats."""

from afviewer.dsp.grid import SEGMENT_S
from afviewer.review import decisions
from afviewer.review.beats import SAME_BEAT_S
from afviewer.review.episodes import Episode
from afviewer.review.log.edits import Action, Change
from afviewer.timeline import INSTANT_S
from afviewer.ui.session.session import Session
from afviewer.ui.session.viewport import Span

_SNAP_S = 1.0


def snapped(session: Session, time_s: float) -> float:
    """The nearest beat, if there is one near."""
    time_s = min(max(time_s, 0), session.state.duration_s)
    beat_s = session.state.beats.nearest(time_s, _SNAP_S)
    return time_s if beat_s is None else beat_s


def select_stretch(session: Session) -> None:
    cursor_s = session.view.cursor_s
    session.select(Span(*decisions.stretch_at(session.state, cursor_s)), cursor_s)


def step_cursor(session: Session, steps: int) -> None:
    """To the next beat, or half-way there, which is where a missed beat would be."""
    view, beats = session.view, session.state.beats
    at_s = view.cursor_s if view.start_s <= view.cursor_s <= view.end_s else view.middle_s
    near = beats.times_s[beats.between(at_s - 3 * SEGMENT_S, at_s + 3 * SEGMENT_S)]
    stops = sorted([*near, *(near[1:] + near[:-1]) / 2], reverse=steps < 0)
    view.set_cursor(next((s for s in stops if (s - at_s) * steps > INSTANT_S), at_s + steps / 2))


def move_edge_to_cursor(session: Session, onset: bool) -> None:
    """Of the run that is selected, or else of the nearest that can start or end there."""
    state, (start_s, end_s) = session.state, session.view.selection
    to_s = snapped(session, session.view.cursor_s)
    runs = [r for r in state.af_runs if (r.end_s > to_s if onset else r.start_s < to_s)]
    reach_s = session.view.width_s + SEGMENT_S
    runs = [r for r in runs if r.start_s - reach_s < end_s and r.end_s + reach_s > start_s]
    if runs:
        move_edge(session, runs[0 if onset else -1], onset, to_s)
    else:
        session.remarked.emit("Put the cursor in or near an episode first.")


def move_edge(session: Session, run: Episode, onset: bool, to_s: float) -> None:
    """The run is then selected, ready to be accepted."""
    session.edit(decisions.move_episode_edge(session.state, run, onset, to_s))
    if moved := decisions.run_at(session.state, to_s + (INSTANT_S if onset else -INSTANT_S)):
        session.select(Span(moved.start_s, moved.end_s), to_s)


def split(session: Session) -> None:
    changes = decisions.split_episode(session.state, session.view.cursor_s)
    session.edit(changes, "Click between two beats within an episode first.")


def merge(session: Session) -> None:
    changes = decisions.merge_episodes(session.state, *session.view.selection)
    session.edit(changes, "Select two episodes, or one that another follows.")


def toggle_beat(session: Session) -> None:
    """Remove the beat at the cursor, or add one if there is none."""
    cursor_s = session.view.cursor_s
    beat_s = session.state.beats.nearest(cursor_s, SAME_BEAT_S)
    action, time_s = (Action.ADD_BEAT, cursor_s) if beat_s is None else (Action.REMOVE_BEAT, beat_s)
    session.edit([Change(action, time_s, time_s)])
