"""These writers give a review as annotations for other ECG software."""

from itertools import chain
from pathlib import Path

from afviewer.export.options import ExportContext
from afviewer.labels import LABELS, Label
from afviewer.measurements.arrhythmias import Arrhythmia, Event, events_of
from afviewer.records.formats.wfdb.annotations import (
    UNKNOWN_RHYTHM,
    RhythmChange,
    rhythm_note_for_label,
    write_annotations,
)
from afviewer.review.findings.diagnoses import Diagnosis
from afviewer.review.findings.finding import Finding
from afviewer.review.findings.subtypes import VT_PER_MINUTE, Degree
from afviewer.review.state import State
from afviewer.timeline import Timeline

_EDF_YEARS = range(1985, 2085)
_NOTES = (
    UNKNOWN_RHYTHM,
    "N",
    "AFIB",
    "AFL",
    "OTHER",
    "NOISE",
    "VT",
    "VF",
    "IVR",
    "SVTA",
    "BII",
    "B3",
    "NOD",
)
_NOTES_OF_EVENTS = {
    Arrhythmia.VT: "VT",
    Arrhythmia.SLOW_VENTRICULAR_RUN: "IVR",
    Arrhythmia.SUPRAVENTRICULAR_RUN: "SVTA",
    Arrhythmia.AV_BLOCK: "BII",
    Arrhythmia.JUNCTIONAL: "NOD",
}
_WITHOUT_NOTE_OF_THEIR_OWN = (Label.SINUS.code, Label.ECTOPY.code, Label.OTHER.code)


def write_wfdb(context: ExportContext, path: Path) -> None:
    """Write the beats and the changes of rhythm as a WFDB annotation file.

    As in the MIT-BIH databases, sinus rhythm with premature beats is `(N`.
    """
    state, labels = context.state, _labels(context.state)
    notes = Timeline.of(labels.edges_s, [_NOTES.index(_note_of_label(c)) for c in labels.codes])
    # The notes of AF, flutter and noise must go on giving all of their time.
    notes = notes.painted(
        (start_s, end_s, _NOTES.index(note))
        for event in sorted(
            chain(*events_of(state).values()), key=lambda e: e.gravity, reverse=True
        )
        if (note := _note_of_event(event))
        for start_s, end_s, code in labels.spans(event.start_s, event.end_s)
        if code in _WITHOUT_NOTE_OF_THEIR_OWN
    )
    in_bulk = state.in_bulk if state.reviewed_only else Timeline.constant(0, state.duration_s)
    changes = [
        RhythmChange(start_s, _NOTES[code], subtype)
        for first_s, last_s, subtype in in_bulk.spans()
        for start_s, _, code in notes.spans(first_s, last_s)
    ]
    beat_labels = labels.at(state.beats.times_s)
    kept = (beat_labels >= 0) & (beat_labels != Label.NOISE.code)
    beats_s, classes = state.beats.times_s[kept], state.beats.classes[kept]
    write_annotations(path, state.analysis.source.frame_fs, changes, beats_s, classes)


def _note_of_label(code: int) -> str:
    if code < 0:
        return UNKNOWN_RHYTHM
    return rhythm_note_for_label(Label.SINUS if LABELS[code] is Label.ECTOPY else LABELS[code])


def _note_of_event(event: Event) -> str | None:
    if not (finding := event.finding):
        return None
    if finding.diagnosis is Diagnosis.VF:
        return "VF"
    if finding.diagnosis is Diagnosis.THIRD_DEGREE or (
        finding.degree is Degree.COMPLETE and not finding.diagnosis
    ):
        return "B3"
    is_slow_run = event.arrhythmia is Arrhythmia.SUPRAVENTRICULAR_RUN and (
        0 < event.per_minute <= VT_PER_MINUTE
    )
    return None if is_slow_run else _NOTES_OF_EVENTS.get(event.arrhythmia)


def write_edf(context: ExportContext, path: Path) -> None:
    """Write the labels and the findings as an EDF+ file that holds only annotations."""
    import edfio

    state, source = context.state, context.state.analysis.source
    spans = [
        (start_s, end_s, str(LABELS[code]))
        for start_s, end_s, code in _labels(state).spans()
        if code >= 0
    ]
    spans += [
        (finding.start_s, finding.end_s, _finding_note(finding)) for finding in state.findings
    ]
    if state.reviewed_only:
        spans += [(a, b, "decided in bulk") for a, b in state.in_bulk.where([1]).tolist()]
    day = source.start.date() if source.start and source.start.year in _EDF_YEARS else None
    edf = edfio.Edf(
        [],
        recording=edfio.Recording(startdate=day, equipment_code="afviewer"),
        starttime=source.start_time,
        annotations=[
            edfio.EdfAnnotation(round(start_s, 4), round(end_s - start_s, 4), text)
            for start_s, end_s, text in sorted(spans) or [(0, source.duration_s, "unreviewed")]
        ],
    )
    path.write_bytes(edf.to_bytes())  # NumPy, which edfio writes files with, can miss a full disk


def _finding_note(finding: Finding) -> str:
    note = f"finding: {finding.kind}"
    return f"{note} ({finding.diagnosis})" if finding.diagnosis else note


def _labels(state: State) -> Timeline:
    """Return the labels to export. With `reviewed_only`, unreviewed time has the code -1."""
    return state.reviewed_labels if state.reviewed_only else state.labels
