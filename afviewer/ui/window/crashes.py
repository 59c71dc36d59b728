"""An unexpected error is shown and logged, and the window carries on."""

import logging
import traceback
from contextlib import suppress
from importlib.metadata import version
from logging.handlers import RotatingFileHandler
from pathlib import Path
from types import TracebackType

import platformdirs
from PySide6.QtWidgets import QApplication, QMessageBox

from afviewer.ui.widgets.dialogs import show_message

_TITLE = "Unexpected error"


def log_path() -> Path:
    return platformdirs.user_log_path("afviewer", appauthor=False) / "errors.log"


def report_crash(
    kind: type[BaseException], error: BaseException, trace: TracebackType | None
) -> None:
    """For sys.excepthook. An error's message may name a patient or a file, so it is not logged."""
    if issubclass(kind, KeyboardInterrupt):
        QApplication.closeAllWindows()
        return
    places = [
        f"  {Path(f.filename).name}:{f.lineno} in {f.name}" for f in traceback.extract_tb(trace)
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
        w for w in QApplication.topLevelWidgets() if isinstance(w, QMessageBox) and w.isVisible()
    )
    if not any(box.objectName() == _TITLE for box in shown):
        text = (
            f"{_TITLE} ({kind.__name__}). The last step may not have been carried out; the edits "
            f"before it are kept.\n\nIt is logged, without patient details, in {log_path()}"
        )
        windows = [w for w in QApplication.topLevelWidgets() if w.isVisible()]
        show_message(QApplication.activeWindow() or next(iter(windows), None), text).setObjectName(
            _TITLE
        )
