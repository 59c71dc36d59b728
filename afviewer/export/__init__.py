"""One writer per format."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from afviewer.errors import AfviewerError, cause
from afviewer.export.csv_tables import write_episodes, write_segments
from afviewer.files import replaced_atomically
from afviewer.records import is_recording_file
from afviewer.review.state import State
from afviewer.review.storage import is_review


@dataclass(frozen=True, slots=True)
class Format:
    title: str
    suffix: str
    write: Callable[[State, Path], None]


FORMATS = {
    "segments": Format("the segments as CSV", ".segments.csv", write_segments),
    "episodes": Format("the episodes as CSV", ".episodes.csv", write_episodes),
}


def export(state: State, format_name: str, path: Path) -> None:
    """Write a review in one of FORMATS. Raises AfviewerError."""
    if not state.analysis.complete:
        raise AfviewerError(
            f"{path}: not written, as the analysis is unfinished. Analyse it again."
        )
    if path.exists() and (is_review(path.resolve()) or is_recording_file(path.resolve())):
        raise AfviewerError(f"{path}: not written, as that would replace a recording or a review.")
    try:
        with replaced_atomically(path) as draft:
            FORMATS[format_name].write(state, draft)
    except OSError as error:
        raise AfviewerError(f"{path}: it cannot be written: {cause(error)}.") from error
