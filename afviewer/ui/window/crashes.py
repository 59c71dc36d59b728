"""Shows and logs an unexpected error, so that the window can carry on."""

import logging
import traceback
from contextlib import suppress
from importlib.metadata import version
from logging.handlers import RotatingFileHandler
from pathlib import Path
from types import TracebackType

import platformdirs
from PySide6.QtWidgets import QApplication, QMessageBox

from afviewer.language import _
from afviewer.ui.widgets.dialogs import show_message

_NAME = "crash"


def log_path() -> Path:
    """Return the path of the user's log of unexpected errors."""
    return platformdirs.user_log_path("afviewer", appauthor=False) / "errors.log"


def report_crash(
    kind: type[BaseException], error: BaseException, trace: TracebackType | None
) -> None:
    """Log and show an uncaught exception, as `sys.excepthook`.

    Its message may name a patient or a file, so only its type and its place in the code are logged.
    """
    if issubclass(kind, KeyboardInterrupt):
        QApplication.closeAllWindows()
        return
    places = [
        f"  {Path(frame.filename).name}:{frame.lineno} in {frame.name}"
        for frame in traceback.extract_tb(trace)
    ]
    entry = "\n".join([f"afviewer {version('afviewer')}: {kind.__name__}", *places])
    with suppress(OSError):
        log_path().parent.mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(log_path(), maxBytes=500_000, backupCount=1, encoding="utf-8")
        handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
        handler.emit(logging.makeLogRecord({"msg": entry}))
        handler.close()
    # An error while painting would come back with each repaint.
    shown = (
        widget
        for widget in QApplication.topLevelWidgets()
        if isinstance(widget, QMessageBox) and widget.isVisible()
    )
    if not any(box.objectName() == _NAME for box in shown):
        text = _(
            "Unexpected error ({name}). The last step may not have been carried out; the "
            "edits before it are kept.\n\nIt is logged, without patient details, in "
            "{path}"
        ).format(name=kind.__name__, path=log_path())
        windows = [widget for widget in QApplication.topLevelWidgets() if widget.isVisible()]
        show_message(QApplication.activeWindow() or next(iter(windows), None), text).setObjectName(
            _NAME
        )
