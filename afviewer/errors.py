"""Defines the failures that a user can cause or cure. Each message names the file and the cause."""

from collections.abc import Sequence

from afviewer.language import _


class AfviewerError(Exception):
    """This is the base of the errors that are shown as one line, without a traceback."""


class RecordingError(AfviewerError):
    """A recording is missing, damaged, or no ECG."""


class RateNeeded(RecordingError):
    """A file does not say its sampling rate. `preview` shows its first rows."""

    def __init__(self, problem: str, preview: str = "") -> None:
        super().__init__(problem)
        self.problem, self.preview = problem, preview

    def __str__(self) -> str:
        return _("{problem} Give the rate with --fs.").format(problem=self.problem)


class LeadsNeeded(RecordingError):
    """The user has to say which of `channels` are ECG."""

    def __init__(self, message: str, channels: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.channels = channels


class ReviewError(AfviewerError):
    """A review cannot be read or written."""


class DamagedReviewError(ReviewError):
    """A file has a review's name, but its bytes cannot be read as one."""


class ModelError(AfviewerError):
    """A model file is missing or damaged."""


class Cancelled(Exception):
    """The caller asked for a long job to stop."""


def cause(error: BaseException) -> str:
    """Say what went wrong, on one line and without the path that an OSError repeats."""
    text = error.strerror if isinstance(error, OSError) and error.strerror else str(error)
    return " ".join(text.split()) or type(error).__name__


def error_line(error: AfviewerError | str) -> str:
    """Format an error as the one line that the command line prints on stderr."""
    return f"afviewer: {' '.join(str(error).splitlines())}"
