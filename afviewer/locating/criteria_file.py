"""Keeps a lab's criteria for "see today" with its recordings, where all its readers find them."""

import json
import os
from dataclasses import asdict
from pathlib import Path

from afviewer.errors import AfviewerError, cause
from afviewer.files import replaced_atomically
from afviewer.language import _
from afviewer.measurements.triage import CRITERIA, Criteria
from afviewer.wording import with_commas

NAME = "afviewer-criteria.json"


def criteria_path(folder: Path) -> Path:
    """Return the file that holds for a folder: its own, or else the nearest in a folder above."""
    paths = [each / NAME for each in (folder.absolute(), *folder.absolute().parents)]
    return next(filter(os.path.isfile, paths), paths[0])


def load_criteria(folder: Path) -> tuple[Criteria, str]:
    """Return a folder's criteria. If their file is bad, return the usual ones and a warning."""
    if not os.path.isfile(path := criteria_path(folder)):  # noqa: PTH113, as it never raises
        return Criteria(), ""
    try:
        saved = json.loads(path.read_bytes())
        if not isinstance(saved, dict) or not saved.keys() <= CRITERIA.keys():
            raise ValueError(
                _("the criteria are {criteria}").format(criteria=with_commas(CRITERIA))
            )
        return Criteria(**{name: CRITERIA[name].parse(str(saved[name])) for name in saved}), ""
    except (OSError, ValueError) as error:
        return Criteria(), (
            _("{path}: it cannot be read, so the usual criteria hold: {cause}.").format(
                path=path, cause=cause(error)
            )
        )


def save_criteria(folder: Path, criteria: Criteria) -> None:
    """Write the criteria for a folder, or raise AfviewerError."""
    try:
        with replaced_atomically(path := criteria_path(folder)) as draft:
            draft.write_text(json.dumps(asdict(criteria), indent=1))
    except OSError as error:
        raise AfviewerError(
            _("{path}: it cannot be written: {cause}.").format(path=path, cause=cause(error))
        ) from error
