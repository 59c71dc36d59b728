"""Every writer is given the same context and options."""

from collections.abc import Callable
from dataclasses import dataclass, field

from afviewer.language import ENGLISH
from afviewer.presentation.signed_figures import NOTHING_TO_CHECK, FigureCheck
from afviewer.records import Recording
from afviewer.review.state import State
from afviewer.review.tables import Table

PAPERS = ("A4", "Letter")
DICOM_PREAMBLE = b"afviewer report"  # by which an export is told from a recording


@dataclass(frozen=True, slots=True)
class ExportOptions:
    """The options say what an export leaves out, and how the report is laid out."""

    reviewed_only: bool = False
    anonymous: bool = False
    paper: str = PAPERS[0]
    heading: str = ""  # a clinic's own, over the report
    draft_conclusion: str | None = None  # for a preview, in place of the last that was signed
    language: str = ENGLISH  # of the report. No other export depends on it


@dataclass(frozen=True, slots=True)
class ExportContext:
    """An export context holds all that a writer may put into its file."""

    state: State
    options: ExportOptions
    open_recording: Callable[[], Recording]
    columns: Table = field(default_factory=dict)  # more of them for the segments
    # If the figures have changed since they were signed, only the kept ones go with the signature.
    figure_check: FigureCheck = NOTHING_TO_CHECK
