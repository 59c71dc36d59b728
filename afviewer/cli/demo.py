"""Open the built-in synthetic Holter."""

from argparse import ArgumentParser, Namespace

from afviewer.batch.processing import Task, process
from afviewer.cli.analyze import show
from afviewer.records.demo import write_demo
from afviewer.review.storage.names import user_folder
from afviewer.ui.window.qt_check import check_qt, has_display


def add_arguments(parser: ArgumentParser) -> None:
    """Declare nothing, as `afviewer demo` has no options."""


def run(options: Namespace) -> int:
    """Open the demo in the window. Without a display, print its summary and save a picture."""
    header, display = write_demo(user_folder() / "demo"), has_display()
    if not display and not show(process(header, Task())):
        return 1
    check_qt(offscreen=not display)
    from afviewer.ui.window.app import run_window, save_picture

    if display:
        return run_window(str(header))
    save_picture(header, header.with_suffix(".png"))
    print(f"There is no display, so a picture of the window is in {header.with_suffix('.png')}")
    return 0
