"""Turns a reviewer's decision about a span, an episode or the report into changes for the log."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import date
from itertools import pairwise
from pathlib import Path

import numpy as np

from afviewer.dates import parse_date
from afviewer.labels import LABELS, Label
from afviewer.language import _
from afviewer.records.formats.wfdb.annotations import label_for_rhythm_note, read_annotations
from afviewer.review.episodes import Episode
from afviewer.review.log.edits import IN, Action, Change, Origin
from afviewer.review.notes import EarlierRecording
from afviewer.review.state import State
from afviewer.timeline import INSTANT_S, Timeline
from afviewer.wording import with_commas

_SEXES = {"男": "male", "男性": "male", "女": "female", "女性": "female"}


def relabelling(
    state: State, start_s: float, end_s: float, label: str, comment: str = ""
) -> Change:
    """Return the change that gives a span a label."""
    if label not in LABELS:
        raise ValueError(
            _("{label!r} is no label; the labels are {labels}").format(
                label=label, labels=with_commas(LABELS)
            )
        )
    return Change(Action.RELABEL, *_cut_to_recording(state, start_s, end_s), Label(label), comment)


def acceptance(state: State, start_s: float, end_s: float, comment: str = "") -> list[Change]:
    """Return the changes that accept the labels in a span."""
    start_s, end_s = _cut_to_recording(state, start_s, end_s)
    end_s = min(end_s, state.analysis.analysed_s)
    spans = state.labels.spans(start_s, end_s) if start_s < end_s else ()
    return [
        Change(Action.ACCEPT, first_s, last_s, LABELS[code], comment)
        for first_s, last_s, code in spans
    ]


def sweeping(state: State, start_s: float, end_s: float, label: Label | None) -> list[Change]:
    """Return the changes that relabel a range in bulk, or without a label accept it in bulk.

    A rhythm is not given to the noise in it, which no one has looked at.
    """
    if label is None:
        return [replace(each, origin=Origin.BULK) for each in acceptance(state, start_s, end_s)]
    is_noise = state.rhythms.in_force.codes == Label.NOISE.code
    readable = Timeline.of(state.rhythms.in_force.edges_s, ~is_noise | (label is Label.NOISE))
    spans = [(a, b) for a, b, is_readable in readable.spans(start_s, end_s) if is_readable]
    return [
        Change(Action.RELABEL, a, b, label, origin=Origin.GROUP)
        for a, b in spans or [(start_s, end_s)]
    ]


def _cut_to_recording(state: State, start_s: float, end_s: float) -> tuple[float, float]:
    """Cut a span to the recording, or raise ValueError if nothing is left of it."""
    duration_s = state.duration_s
    if math.isnan(start_s + end_s) or max(start_s, 0) >= min(end_s, duration_s):
        raise ValueError(
            _("{start_s} to {end_s} s is no span within the {duration_s:g} s recorded").format(
                start_s=start_s, end_s=end_s, duration_s=duration_s
            )
        )
    return float(max(start_s, 0)), float(min(end_s, duration_s))


def captioning(time_s: float, caption: str) -> list[Change]:
    """Return the changes that put the strip around a time into the report, with a caption."""
    return [
        Change(Action.PICK, time_s, time_s, text=IN),
        Change(Action.CAPTION, time_s, time_s, text=caption),
    ]


def comparing(state: State, wanted: list[EarlierRecording]) -> list[Change]:
    """Return the changes after which a review is compared with just some earlier recordings."""
    chosen = state.earlier_recordings
    return [
        *(earlier.comparison(wanted=False) for earlier in chosen if earlier not in wanted),
        *(earlier.comparison() for earlier in wanted if earlier not in chosen),
    ]


def patient_entry(state: State, entered: Mapping[str, str]) -> list[Change]:
    """Return a change for each of the patient's fields that differs from what was entered.

    A date of birth that is not a past date raises ValueError, as does an accession number that
    DICOM cannot hold.
    """
    changed = {name: text for name, text in entered.items() if text != getattr(state.patient, name)}
    if born := changed.get("birth_date"):
        changed["birth_date"] = _date_of_birth(born)
    if sex := _SEXES.get(changed.get("sex", "")):
        changed["sex"] = sex
    if len((number := changed.get("accession_number", "")).encode()) > 16 or "\\" in number:
        raise ValueError(
            _("In DICOM, an accession number has at most 16 characters, and no backslash.")
        )
    return [Change(Action.PATIENT, text=text, detail=name) for name, text in changed.items()]


def _date_of_birth(text: str) -> str:
    with suppress(ValueError):
        if (born := parse_date(text)) <= date.today():
            return born.isoformat()
    raise ValueError(_("Give the date of birth as year-month-day, such as 1950-12-31."))


def reference_labels(path: Path, duration_s: float) -> list[Change]:
    """Return the relabellings that would adopt the rhythm annotations in a WFDB file."""
    return [
        Change(Action.RELABEL, start_s, end_s, label, origin=Origin.REFERENCE, detail=note)
        for start_s, end_s, note in read_annotations(path).rhythms(duration_s)
        if (label := label_for_rhythm_note(note))
    ]


def run_at(state: State, time_s: float) -> Episode | None:
    """Return the run of AF that holds at a time, if there is one."""
    return next((run for run in state.af_runs if run.start_s <= time_s < run.end_s), None)


def stretch_at(state: State, time_s: float) -> tuple[float, float]:
    """Return the whole run of AF at a time, or else the whole stretch of the label there."""
    if run := run_at(state, time_s):
        return run.start_s, run.end_s
    edges_s = state.labels.edges_s
    step = int(np.clip(np.searchsorted(edges_s, time_s, "right"), 1, len(edges_s) - 1))
    return float(edges_s[step - 1]), float(edges_s[step])


def move_episode_edge(state: State, run: Episode, onset: bool, to_s: float) -> list[Change]:
    """Return the change that moves the onset or the end of a run of AF.

    The time that the run gives up gets the label of its neighbour.
    """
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


def split_episode(state: State, time_s: float) -> list[Change]:
    """Return the change that splits a run of AF, by calling one RR interval sinus."""
    run, beats_s = run_at(state, time_s), state.beats.times_s
    after = int(np.searchsorted(beats_s, time_s, "right"))
    if run is None or not 0 < after < len(beats_s):
        return []
    start_s, end_s = beats_s[after - 1 : after + 1].tolist()
    inside = run.start_s < start_s and end_s < run.end_s
    return [Change(Action.RELABEL, start_s, end_s, Label.SINUS)] if inside else []


def merge_episodes(state: State, start_s: float, end_s: float) -> list[Change]:
    """Return the changes that join the runs of AF in a span, or its one run with the next."""
    touched = [
        index
        for index, run in enumerate(state.af_runs)
        if run.start_s < end_s and run.end_s > start_s
    ]
    if not touched:
        return []
    runs = state.af_runs[touched[0] : max(touched[-1], touched[0] + 1) + 1]
    return [
        Change(Action.RELABEL, run.end_s, following.start_s, run.label)
        for run, following in pairwise(runs)
    ]
