"""Starts Qt."""

import gc
import os
import signal
import sys
import time
from importlib.resources import files
from pathlib import Path

from PySide6.QtCore import QTimer, qInstallMessageHandler
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

from afviewer.errors import AfviewerError
from afviewer.heap import tune_heap
from afviewer.inference.chunks import single_threaded_blas
from afviewer.locating.opening import open_with_review
from afviewer.ui.session.jobs import wait_for_jobs
from afviewer.ui.window.crashes import report_crash
from afviewer.ui.window.main_window import MainWindow

# Python hands its lock from a busy thread to the window's after this long; the default is 5 ms,
# and a repaint asks for the lock many times.
_SWITCH_INTERVAL_S = 0.0003


def application() -> QApplication:
    """Return the Qt application, which is created and styled on the first call."""
    if not QApplication.instance():
        gc.freeze()  # or each full collection would go through all that was imported, for 40 ms
        tune_heap()
        single_threaded_blas()  # for good, so that no single job takes the window's core
    app = QApplication.instance() or QApplication(["afviewer"])
    assert isinstance(app, QApplication)
    app.setStyle("Fusion")
    app.setDesktopFileName("afviewer")
    app.setWindowIcon(QIcon(str(files("afviewer.resources") / "icon.svg")))
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    return app


def run_window(path: str | None) -> int:
    """Show the main window, open a path if one is given, and return the exit status."""
    app = application()
    sys.excepthook = report_crash
    window = MainWindow()
    if path:
        window.opener.open(Path(path))
    window.show()
    for stop in (signal.SIGINT, signal.SIGTERM):  # close in order, so that edits are saved
        signal.signal(stop, lambda *_: QTimer.singleShot(0, app.closeAllWindows))
    heartbeat = QTimer(window, interval=200)  # Python only sees signals while it runs
    heartbeat.timeout.connect(lambda: None)
    heartbeat.start()
    status = app.exec()
    wait_for_jobs()
    return status


def save_picture(path: Path, picture: Path) -> None:
    """Draw the window on an analysed recording, without a display."""
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    qInstallMessageHandler(lambda *_: None)  # that platform remarks on what it cannot do
    app, window = application(), MainWindow()
    window.resize(1440, 840)
    window.show()
    workspace = window.show_recording(*open_with_review(path))
    deadline = time.monotonic() + 20
    while not workspace.drawn and time.monotonic() < deadline:
        app.processEvents()
        time.sleep(0.01)
    saved = window.grab().save(str(picture))
    workspace.session.close()
    wait_for_jobs()
    if not saved:
        raise AfviewerError(f"{picture}: the picture cannot be written.")
