"""Finds the reviews of a patient's earlier recordings in a folder."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from afviewer.analysis import Source
from afviewer.errors import ReviewError
from afviewer.files import names_in
from afviewer.records.patient import Patient
from afviewer.review.log.replay import replay
from afviewer.review.notes import patient_after
from afviewer.review.storage.names import SUFFIX
from afviewer.review.storage.review_file import load_outline


class OtherReview(NamedTuple):
    """Holds where another review is, and what it is of."""

    path: Path
    source: Source
    patient: Patient


def earlier_reviews(folder: Path, source: Source, patient: Patient) -> list[OtherReview]:
    """List the reviews of other recordings with a patient's ID, the latest first.

    One whose recording is known to be later is left out, and so is any that cannot be read.
    """
    if not replace(patient, name="").is_identified:
        return []
    found: list[OtherReview] = []
    names = (name for name in names_in(folder) if name.endswith(SUFFIX) and name[0] != ".")
    for name in sorted(names, key=lambda name: (len(name), name)):  # a side file's is longer
        with suppress(ReviewError):
            other, _, log = load_outline(folder / name)
            theirs = patient_after(other.patient, replay(log)[0])
            is_later = source.start and other.start and other.start.date() > source.start.date()
            is_new = not any(map(other.is_same_as, [source, *(each.source for each in found)]))
            if theirs.id.strip() == patient.id.strip() and is_new and not is_later:
                found.append(OtherReview(folder / name, other, theirs))
    return sorted(found, key=lambda each: str(each.source.start or ""), reverse=True)
