"""Open the window."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from afviewer.errors import AfviewerError
from afviewer.locating.opening import open_with_review
from afviewer.records import find_recordings
from afviewer.ui.window.qt_check import check_qt, has_display


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the optional file or folder that the window opens."""
    parser.add_argument("file", nargs="?", metavar="FILE", help="a recording, a review or a folder")


def run(options: Namespace) -> int:
    """Run the window until it is closed, and return the exit status."""
    if not has_display():
        # A bad file is the more useful thing to be told of.
        if options.file and not find_recordings(Path(options.file)):
            open_with_review(Path(options.file))
        raise AfviewerError("there is no display for the window. `afviewer analyze` needs none.")
    check_qt()
    from afviewer.ui.window.app import run_window

    return run_window(options.file)
