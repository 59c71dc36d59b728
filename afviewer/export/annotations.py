"""These writers give a review as annotations for other ECG software."""

from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from afviewer.export.options import ExportContext
from afviewer.findings.families import by_gravity
from afviewer.findings.finding import Finding
from afviewer.findings.standing import events_of, findings_of
from afviewer.labels import AF_OR_FLUTTER_CODES, LABELS, Label
from afviewer.records.formats.wfdb.annotations import (
    UNKNOWN_RHYTHM,
    Remark,
    RhythmChange,
    rhythm_note_for_label,
    write_annotations,
)
from afviewer.review.runs import TACHYCARDIA_PER_MINUTE
from afviewer.review.state import State
from afviewer.timeline import Timeline

_ALL_UNREADABLE = -1  # the subtype of a `~`, whose bits stand for the leads
_EDF_YEARS = range(1985, 2085)
_WITHOUT_NOTE_OF_THEIR_OWN = (Label.SINUS.code, Label.ECTOPY.code, Label.OTHER.code)


def write_wfdb(context: ExportContext, path: Path) -> None:
    """Write the beats and the changes of rhythm as a WFDB annotation file.

    As in the MIT-BIH databases, sinus rhythm with premature beats is `(N`.
    """
    state, labels = context.state, _labels(context.state)
    notes, names = rhythm_notes(state)
    in_bulk = state.in_bulk if state.reviewed_only else Timeline.constant(0, state.duration_s)
    changes = [
        RhythmChange(start_s, names[code], subtype)
        for first_s, last_s, subtype in in_bulk.spans()
        for start_s, _, code in notes.spans(first_s, last_s)
    ]
    beat_labels = labels.at(state.beats.times_s)
    kept = (beat_labels >= 0) & (beat_labels != Label.NOISE.code)
    beats_s, classes = state.beats.times_s[kept], state.beats.classes[kept]
    write_annotations(
        path, state.analysis.source.frame_fs, changes, beats_s, classes, list(_remarks(state))
    )


def _remarks(state: State) -> Iterator[Remark]:
    """Yield `~` around unreadable time, `[` and `]` around VF, and the marks of VT within AF.

    Such a run begins with `(VT`, as in MIT-BIH. The AF resumes at once, and so keeps all its time.
    """
    labels = _labels(state)
    for start_s, end_s in labels.where([Label.NOISE.code]).tolist():
        yield Remark(start_s, "~", subtype=_ALL_UNREADABLE)
        if end_s < state.duration_s:
            yield Remark(end_s, "~")
    for event in chain(*events_of(state).values()):
        if (note := note_of_event(event)) == "VF":
            yield from (Remark(event.start_s, "["), Remark(event.end_s, "]"))
        elif note == "VT":
            for start_s, end_s, code in labels.spans(*event.span):
                if code in AF_OR_FLUTTER_CODES:
                    yield Remark(start_s, "+", "(VT")
                    yield Remark(start_s, "+", f"({_note_of_label(code)}")
                    yield Remark(end_s, '"', "VT ends")


def rhythm_notes(state: State) -> tuple[Timeline, list[str]]:
    """Return WFDB's rhythm note at each time, as codes into a list of notes."""
    labels = _labels(state)
    events = sorted(chain(*events_of(state).values()), key=by_gravity, reverse=True)
    names = list({*map(_note_of_label, labels.codes), *map(note_of_event, events)})
    notes = Timeline.of(labels.edges_s, [names.index(_note_of_label(c)) for c in labels.codes])
    # The notes of AF, flutter and noise must go on giving all of their time.
    notes = notes.painted(
        (start_s, end_s, names.index(note))
        for event in events
        if (note := note_of_event(event))
        for start_s, end_s, code in labels.spans(event.start_s, event.end_s)
        if code in _WITHOUT_NOTE_OF_THEIR_OWN
    )
    return notes, names


def _note_of_label(code: int) -> str:
    if code < 0:
        return UNKNOWN_RHYTHM
    return rhythm_note_for_label(Label.SINUS if LABELS[code] is Label.ECTOPY else LABELS[code])


def note_of_event(event: Finding) -> str:
    """Return WFDB's rhythm note for a finding, or nothing if it has none."""
    is_slow_run = event.term.wfdb_note == "SVTA" and 0 < event.per_minute <= TACHYCARDIA_PER_MINUTE
    return "" if is_slow_run else event.term.wfdb_note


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
        (finding.start_s, finding.end_s, _finding_note(finding)) for finding in findings_of(state)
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
