"""Edits of an episode's shape, as the relabellings that bring them about."""

from itertools import pairwise

import numpy as np

from afviewer.labels import LABELS, Label
from afviewer.review.edits import Action, Change
from afviewer.review.episodes import Episode
from afviewer.review.state import State
from afviewer.timeline import INSTANT_S


def run_at(state: State, time_s: float) -> Episode | None:
    return next((run for run in state.af_runs if run.start_s <= time_s < run.end_s), None)


def stretch_at(state: State, time_s: float) -> tuple[float, float]:
    """The whole run of AF at a time, or else the whole stretch of the label there."""
    if run := run_at(state, time_s):
        return run.start_s, run.end_s
    edges_s = state.labels.edges_s
    step = int(np.clip(np.searchsorted(edges_s, time_s, "right"), 1, len(edges_s) - 1))
    return float(edges_s[step - 1]), float(edges_s[step])


def move_edge(state: State, run: Episode, onset: bool, to_s: float) -> list[Change]:
    """Move a run's onset or end. What it gives up gets the label of its neighbour."""
    edge_s, outward = (run.start_s, -1) if onset else (run.end_s, 1)
    to_s = float(
        np.clip(to_s, 0, run.end_s) if onset else np.clip(to_s, run.start_s, state.duration_s)
    )
    grows = (to_s - edge_s) * outward > 0
    label = LABELS[int(state.labels.at(edge_s + (-outward if grows else outward) * INSTANT_S))]
    if not grows and (label.is_af or label is Label.NOISE):
        label = Label.SINUS
    start_s, end_s = sorted((edge_s, to_s))
    return [Change(Action.RELABEL, start_s, end_s, label)] if start_s < end_s else []


def split(state: State, time_s: float) -> list[Change]:
    """Make two runs of one, by calling the RR interval at a time sinus."""
    run, beats_s = run_at(state, time_s), state.beats.times_s
    after = int(np.searchsorted(beats_s, time_s, "right"))
    if run is None or not 0 < after < len(beats_s):
        return []
    start_s, end_s = beats_s[after - 1 : after + 1].tolist()
    inside = run.start_s < start_s and end_s < run.end_s
    return [Change(Action.RELABEL, start_s, end_s, Label.SINUS)] if inside else []


def merge(state: State, start_s: float, end_s: float) -> list[Change]:
    """Join the runs in a span; if it holds just one, join that with the next."""
    touched = [i for i, r in enumerate(state.af_runs) if r.start_s < end_s and r.end_s > start_s]
    if not touched:
        return []
    runs = state.af_runs[touched[0] : max(touched[-1], touched[0] + 1) + 1]
    return [
        Change(Action.RELABEL, run.end_s, following.start_s, run.label)
        for run, following in pairwise(runs)
    ]
