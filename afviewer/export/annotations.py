"""These writers give a review as annotations for other ECG software."""

from itertools import groupby
from pathlib import Path

from afviewer.export.options import ExportContext
from afviewer.labels import LABELS, Label
from afviewer.records.formats.wfdb.annotations import (
    UNKNOWN_RHYTHM,
    rhythm_note_for_label,
    write_annotations,
)
from afviewer.review.findings.finding import Finding
from afviewer.review.state import State
from afviewer.timeline import Timeline

_EDF_YEARS = range(1985, 2085)


def write_wfdb(context: ExportContext, path: Path) -> None:
    """Write the beats and the changes of rhythm as a WFDB annotation file.

    As in the MIT-BIH databases, sinus rhythm with premature beats is `(N`.
    """
    state, labels = context.state, _labels(context.state)
    notes = [
        (
            start_s,
            UNKNOWN_RHYTHM
            if code < 0
            else rhythm_note_for_label(
                Label.SINUS if LABELS[code] is Label.ECTOPY else LABELS[code]
            ),
        )
        for start_s, _, code in labels.spans()
    ]
    changes = [next(same) for _, same in groupby(notes, key=lambda change: change[1])]
    beat_labels = labels.at(state.beats.times_s)
    kept = (beat_labels >= 0) & (beat_labels != Label.NOISE.code)
    beats_s, classes = state.beats.times_s[kept], state.beats.classes[kept]
    write_annotations(path, state.analysis.source.frame_fs, changes, beats_s, classes)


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
