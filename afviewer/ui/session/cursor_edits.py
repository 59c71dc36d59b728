"""Edits at the cursor: it moves, splits and merges episodes, and adds or removes marks."""

from afviewer.dsp.grid import SEGMENT_S
from afviewer.language import N_, _
from afviewer.presentation.spikes import lettered_spikes
from afviewer.review import decisions
from afviewer.review.beats import SAME_BEAT_S
from afviewer.review.episodes import Episode
from afviewer.review.log.edits import Action, Change
from afviewer.timeline import INSTANT_S
from afviewer.ui.session.session import Session
from afviewer.ui.session.viewport import Span
from afviewer.wording import paragraph

_SNAP_S, _NEAR_SPIKE_S = 1.0, 0.07
_TO_RESHAPE_A_FINDING = N_("To join or shorten runs of VT or VF, select a span and name it with Q.")


def snapped(session: Session, time_s: float) -> float:
    """Return the time of the nearest beat within a second, or else the time itself."""
    time_s = min(max(time_s, 0), session.state.duration_s)
    beat_s = session.state.beats.nearest(time_s, _SNAP_S)
    return time_s if beat_s is None else beat_s


def select_stretch(session: Session) -> None:
    """Select the whole run of AF at the cursor, or else the whole stretch of its label."""
    cursor_s = session.view.cursor_s
    session.select(Span(*decisions.stretch_at(session.state, cursor_s)), cursor_s)


def step_cursor(session: Session, steps: int) -> None:
    """Move the cursor to the next beat or spike, or halfway there, where a missed beat would be."""
    view, beats = session.view, session.state.beats
    at_s = view.cursor_s if view.start_s <= view.cursor_s <= view.end_s else view.middle_s
    nearby_s = beats.times_s[beats.between(at_s - 3 * SEGMENT_S, at_s + 3 * SEGMENT_S)]
    spikes_s = [time_s for time_s, __ in lettered_spikes(session.state, at_s - 3, at_s + 3)]
    apart_s = [time_s for time_s in spikes_s if beats.nearest(time_s, _NEAR_SPIKE_S) is None]
    stops = sorted([*nearby_s, *(nearby_s[1:] + nearby_s[:-1]) / 2, *apart_s], reverse=steps < 0)
    view.set_cursor(
        next((stop_s for stop_s in stops if (stop_s - at_s) * steps > INSTANT_S), at_s + steps / 2)
    )


def move_edge_to_cursor(session: Session, onset: bool) -> None:
    """Move the onset or end of the selected or nearest run of AF to the cursor."""
    state, (start_s, end_s) = session.state, session.view.selection
    to_s = snapped(session, session.view.cursor_s)
    runs = [run for run in state.af_runs if (run.end_s > to_s if onset else run.start_s < to_s)]
    reach_s = session.view.width_s + SEGMENT_S
    runs = [run for run in runs if run.start_s - reach_s < end_s and run.end_s + reach_s > start_s]
    if runs:
        move_edge(session, runs[0 if onset else -1], onset, to_s)
    else:
        session.remarked.emit(
            paragraph([_("Put the cursor in or near AF first."), _(_TO_RESHAPE_A_FINDING)])
        )


def move_edge(session: Session, run: Episode, onset: bool, to_s: float) -> None:
    """Move the onset or end of a run of AF, and select the run so that it can be accepted."""
    session.edit(decisions.move_episode_edge(session.state, run, onset, to_s))
    if moved := decisions.run_at(session.state, to_s + (INSTANT_S if onset else -INSTANT_S)):
        session.select(Span(moved.start_s, moved.end_s), to_s)


def split(session: Session) -> None:
    """Split the episode at the cursor in two."""
    changes = decisions.split_episode(session.state, session.view.cursor_s)
    session.edit(changes, _("Click between two beats within an episode first."))


def merge(session: Session) -> None:
    """Merge the selected episodes, or the selected one with the next."""
    changes = decisions.merge_episodes(session.state, *session.view.selection)
    session.edit(
        changes,
        paragraph([_("Select two episodes of AF first."), _(_TO_RESHAPE_A_FINDING)]),
    )


def toggle_beat(session: Session) -> None:
    """Remove the beat at the cursor, or add one if there is none."""
    cursor_s = session.view.cursor_s
    beat_s = session.state.beats.nearest(cursor_s, SAME_BEAT_S)
    action, time_s = (Action.ADD_BEAT, cursor_s) if beat_s is None else (Action.REMOVE_BEAT, beat_s)
    session.edit([Change(action, time_s, time_s)])


def toggle_spike(session: Session) -> None:
    """Remove the pacing spike at the cursor, or add one if there is none."""
    state, cursor_s = session.state, session.view.cursor_s
    if state.pacemaker.is_present is False:
        session.remarked.emit(_("The patient is entered as having no pacemaker."))
    elif near := lettered_spikes(state, cursor_s - _NEAR_SPIKE_S, cursor_s + _NEAR_SPIKE_S):
        spike_s = min((time_s for time_s, __ in near), key=lambda time_s: abs(time_s - cursor_s))
        session.edit([Change(Action.REMOVE_SPIKE, spike_s, spike_s)])
    else:
        session.edit([Change(Action.ADD_SPIKE, cursor_s, cursor_s)])
