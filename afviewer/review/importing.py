"""A recording's own rhythm annotations, as the relabellings that would adopt them."""

from pathlib import Path

from afviewer.records.formats.wfdb.annotations import label_for_rhythm_note, read_annotations
from afviewer.review.edits import Action, Change, Origin


def reference_labels(path: Path, duration_s: float) -> list[Change]:
    return [
        Change(Action.RELABEL, start_s, end_s, label, origin=Origin.REFERENCE, detail=note)
        for start_s, end_s, note in read_annotations(path).rhythms(duration_s)
        if (label := label_for_rhythm_note(note))
    ]
