"""Turns a reviewer's decision about an item, a span or an episode into changes for the log."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import date
from itertools import pairwise
from pathlib import Path

import numpy as np

from afviewer.labels import LABELS, Label, Status
from afviewer.records.formats.wfdb.annotations import label_for_rhythm_note, read_annotations
from afviewer.review.beats import reclassification
from afviewer.review.episodes import Episode
from afviewer.review.findings.diagnoses import Diagnosis
from afviewer.review.findings.kinds import Kind, Role
from afviewer.review.findings.runs import RUN_KINDS
from afviewer.review.log.edits import IN, Action, Change, Origin
from afviewer.review.notes import EarlierRecording
from afviewer.review.review import Review
from afviewer.review.state import State
from afviewer.review.worklist import Item
from afviewer.timeline import INSTANT_S


def acceptance(review: Review, item: Item | None, start_s: float, end_s: float) -> list[Change]:
    """Return the changes that confirm an item, or else accept the labels in a span."""
    if item is None or item.is_span_of_labels:
        return review.acceptance(start_s, end_s)
    labels = review.acceptance(start_s, end_s) if item.kind.traits.of_rhythm else []
    return [*item.verdicts(True), *labels]


def relabelling(
    review: Review, item: Item | None, start_s: float, end_s: float, label: Label
) -> list[Change]:
    """Return the changes that relabel a span and judge the item that is selected with it.

    A pause in sinus rhythm is still a pause, but some labels rule some findings out. Only noise
    rules out an urgent finding; any other label that speaks against it leaves it open.
    """
    changes = [review.relabelling(start_s, end_s, label)]
    if item is None or item.is_span_of_labels:
        return changes
    traits = item.kind.traits
    if label is Label.NOISE and traits.role is Role.FINDING:
        return [*changes, item.verdict(False)]
    stands = label not in traits.ruled_out_by
    return [*changes, item.verdict(stands)] if stands or not traits.urgent else changes


def naming(
    state: State, item: Item | None, start_s: float, end_s: float, diagnosis: Diagnosis | str
) -> list[Change]:
    """Return the changes that give a finding a diagnosis, or else add a finding at the span.

    If the diagnosis gives a run another origin, its beats are reclassified, so that the counts
    agree. A plain text is a diagnosis that the list lacks.
    """
    if not isinstance(diagnosis, Diagnosis):
        names = naming(state, item, start_s, end_s, Diagnosis.OTHER)
        return names + [Change(Action.CAPTION, n.start_s, n.end_s, text=diagnosis) for n in names]
    kind = item.kind if item and item.kind.traits.role is Role.FINDING else Kind.ADDED
    beats, shown, new_class = state.beats, state.beats.between(start_s, end_s), diagnosis.beat_class
    changes = []
    if kind in RUN_KINDS.values() and new_class and RUN_KINDS.get(new_class) is not kind:
        kind = RUN_KINDS.get(new_class, Kind.ADDED)
        changes = [reclassification(beats.times_s[shown], new_class)]
    name = Change(Action.NAME, start_s, end_s, text=diagnosis, detail=kind)
    return [*(item.for_all(name) if item else [name]), *changes]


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


def rejection(state: State, span: tuple[float, float]) -> list[Change]:
    """Return the changes that reject a false extreme of rate or RR, so that the next one counts."""
    if any(
        (finding.start_s, finding.end_s) == span
        for finding in state.findings
        if finding.kind is Kind.PAUSE
    ):
        return [Change(Action.DISMISS, *span, text=Kind.PAUSE), Change(Action.REJECT_RATE, *span)]
    return [Change(Action.REJECT_RATE, *span)]


def patient_entry(state: State, entered: Mapping[str, str]) -> list[Change]:
    """Return a change for each of the patient's fields that differs from what was entered.

    A date of birth that is not a past date raises ValueError, as does an accession number that
    DICOM cannot hold.
    """
    changed = {name: text for name, text in entered.items() if text != getattr(state.patient, name)}
    if born := changed.get("birth_date"):
        changed["birth_date"] = _date_of_birth(born)
    if len((number := changed.get("accession_number", "")).encode()) > 16 or "\\" in number:
        raise ValueError(
            "In DICOM, an accession number has at most 16 characters, and no backslash."
        )
    return [Change(Action.PATIENT, text=text, detail=name) for name, text in changed.items()]


def _date_of_birth(text: str) -> str:
    with suppress(ValueError):
        if (born := date.fromisoformat(text)) <= date.today():
            return born.isoformat()
    raise ValueError("Give the date of birth as year-month-day, such as 1950-12-31.")


def dismissal(item: Item | None) -> list[Change]:
    """Return the changes that dismiss an item. A span of labels has to be relabelled instead."""
    return item.verdicts(False) if item and not item.is_span_of_labels else []


def acceptance_of_kind(review: Review, items: Iterable[Item], kind: Kind) -> list[Change]:
    """Return the bulk changes that accept every open item of one kind."""
    return _in_bulk(
        change
        for item in items
        if item.kind is kind and not item.done
        for change in acceptance(review, item, item.start_s, item.end_s)
    )


def acceptance_of_rest(review: Review, items: Iterable[Item]) -> list[Change]:
    """Return the bulk changes that accept all unreviewed time outside the open items."""
    still_open = ((item.start_s, item.end_s, -1) for item in items if not item.done)
    spans = review.state.statuses.painted(still_open).where([Status.UNREVIEWED.code])
    return _in_bulk(change for span in spans for change in review.acceptance(*span))


def _in_bulk(changes: Iterable[Change]) -> list[Change]:
    return [replace(change, origin=Origin.BULK) for change in changes]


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
