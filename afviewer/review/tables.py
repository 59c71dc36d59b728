"""These tables give a review as named columns, for the HDF5 file and the exports alike."""

from dataclasses import replace

import numpy as np

from afviewer.analysis import Conduction
from afviewer.labels import BEAT_CLASSES, LABELS, STATUSES, BeatClass, Label, Status
from afviewer.review.episodes import Episode
from afviewer.review.state import State
from afviewer.timeline import INSTANT_S

Table = dict[str, np.ndarray]


def segment_table(state: State) -> Table:
    """Return a row for each 10 s segment, with its probabilities, labels and status.

    Its text is bytes, which take a quarter of the memory and need no encoding.
    """
    analysis, names = state.analysis, np.array(LABELS, bytes)
    edges_s = analysis.edges_s
    return {
        "start_s": edges_s[:-1],
        "end_s": edges_s[1:],
        "p_af": analysis.p_af,
        "p_af_a": analysis.p_af_a,
        "p_af_b": analysis.p_af_b,
        "detected": names[analysis.detected],
        "label": names[state.labels.prevailing(edges_s)],
        "status": np.array(STATUSES, bytes)[state.statuses.prevailing(edges_s)],
        "before_viterbi": names[analysis.before_viterbi],
        "after_viterbi": names[analysis.after_viterbi],
    }


def episode_table(state: State) -> Table:
    """Return a row for each unbroken run of AF that is long enough to be an episode."""
    return _table_of(state, state.episodes)


def flutter_table(state: State) -> Table:
    """Return a row for every period of flutter, however short, in the episodes' columns."""
    spans = state.labels.where([Label.FLUTTER.code]).tolist()
    return _table_of(state, [Episode(start_s, end_s, Label.FLUTTER) for start_s, end_s in spans])


def _table_of(state: State, episodes: list[Episode]) -> Table:
    return {
        "start_s": np.array([episode.start_s for episode in episodes]),
        "end_s": np.array([episode.end_s for episode in episodes]),
        "duration_s": np.array([episode.duration_s for episode in episodes]),
        "label": np.array([episode.label for episode in episodes], str),
        "status": np.array(
            [span_status(state, episode.start_s, episode.end_s) for episode in episodes], str
        ),
    }


def beat_table(state: State) -> Table:
    """Return a row for each beat in force.

    With `reviewed_only`, only the beats in reviewed time and those that a person has classed are
    kept.
    """
    beats, marks = state.beats, state.beats.marks
    is_beat = marks.classes != BeatClass.ARTEFACT.code
    checked, templates = marks.checked[is_beat], marks.templates[is_beat]
    table = {
        "time_s": beats.times_s,
        "class": np.array(BEAT_CLASSES)[beats.classes],
        "rr_s": beats.rr_s,
        "template": np.where(templates < 0, np.nan, templates),
        "checked": checked.astype(int),
        "label": np.array(LABELS)[replace(state, reviewed_only=False).labels.at(beats.times_s)],
    }
    kept = checked | (state.reviewed_labels.at(beats.times_s) >= 0) | (not state.reviewed_only)
    return {name: column[kept] for name, column in table.items()}


def p_wave_table(state: State) -> Table:
    """Return a row for each P wave in force, or with `reviewed_only` for those in reviewed time."""
    p_waves = state.p_waves
    assert p_waves is not None
    if state.reviewed_only:
        p_waves = p_waves.select(state.reviewed_labels.at(p_waves.times_s) >= 0)
    is_conducted = p_waves.conduction == Conduction.CONDUCTED
    return {"time_s": p_waves.times_s, "conducted": is_conducted.astype(int)}


def with_bulk_column(state: State, table: Table) -> Table:
    """Add `in_bulk`, which is 1 for a row with any time that was decided without a look at it."""
    if "time_s" in table:
        return table | {"in_bulk": state.in_bulk.at(table["time_s"]).astype(int)}
    in_bulk = state.in_bulk.touches([1], table["start_s"], table["end_s"])
    return table | {"in_bulk": in_bulk.astype(int)}


def span_status(state: State, start_s: float, end_s: float) -> Status:
    """Return a span's status: unreviewed if any of it is, or else relabelled if any of it is."""
    statuses = {
        STATUSES[code]
        for from_s, to_s, code in state.statuses.spans(start_s, end_s)
        if to_s - from_s > INSTANT_S
    }
    return next(
        (status for status in (Status.UNREVIEWED, Status.RELABELLED) if status in statuses),
        Status.ACCEPTED,
    )
