"""Open the window."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from afviewer.errors import AfviewerError
from afviewer.review.storage.opening import open_with_review
from afviewer.ui.window.qt_check import check_qt, has_display


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", metavar="FILE", help="a recording or a review")


def run(options: Namespace) -> int:
    if not has_display():
        if options.file:
            open_with_review(
                Path(options.file)
            )  # a bad file is the more useful thing to be told of
        raise AfviewerError("there is no display for the window. `afviewer analyze` needs none.")
    check_qt()
    from afviewer.ui.window.app import run_window

    return run_window(options.file)
