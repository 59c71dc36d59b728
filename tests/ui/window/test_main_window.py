import shutil
import sys

import numpy as np
import pytest
from PySide6.QtCore import QMimeData, QPoint, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QLabel
from support import ecg, write_edf, write_wfdb

from afviewer import Review
from afviewer.detection import detector
from afviewer.ui.window import crashes

LEFT = Qt.MouseButton.LeftButton


@pytest.fixture
def held(fake_detector):
    """Holds the detector half-way through a recording, until it is set."""
    fake_detector.may_finish.clear()
    yield fake_detector.may_finish
    fake_detector.may_finish.set()


def test_the_window_works_while_the_bands_fill_in(new_user, held, demo):
    user = new_user().open(demo, analysed=False)
    assert np.isfinite(user.strip.curves[0].getData()[1]).any()
    user.until(lambda: user.state.analysis.analysed_s)
    assert (len(user.review.episodes()), user.header.figures.text()[:18]) == (
        1,
        "In the first 50.0%",
    )
    user.press("5")
    held.set()
    user.until(lambda: user.state.analysis.complete)
    assert (len(user.review.episodes()), user.review.label_at(5), user.view.selection) == (
        3,
        "flutter",
        (10, 20),
    )


def test_cancelling_keeps_the_edits_and_the_analysis_can_be_taken_up_again(new_user, held, demo):
    user = new_user().open(demo, analysed=False)
    user.press("5", "Ctrl+Return")
    assert "has to finish" in user.dialog().text()
    user.dialog().close()
    QTest.mouseClick(user.window.footer.cancel, LEFT)
    held.set()
    assert (user.tasks.progress, user.state.analysis.complete) == (None, False)
    QTest.mouseClick(user.window.footer.resume, LEFT)
    user.until(lambda: user.state.analysis.complete)
    assert user.review.label_at(5) == "flutter"


def test_opening_another_record_in_mid_analysis_does_not_wait_and_loses_no_edit(
    new_user, held, demo, tmp_path
):
    user = new_user().open(demo, analysed=False)
    user.press("5")
    user.open(write_wfdb(tmp_path / "other", ecg()))
    user.press("Home", "6")
    held.set()
    assert (user.state.duration_s, user.review.label_at(5)) == (300, "other")
    assert user.open(demo).review.label_at(5) == "flutter"


def test_every_edit_is_saved_without_a_prompt(user):
    user.press("Home", "5")
    user.until(lambda: user.window.footer.saved.text().startswith("Saved"))
    assert Review.load(user.autosave.path).label_at(5) == "flutter"


def test_two_windows_on_one_review_keep_each_others_edits(user, new_user, demo):
    other = new_user().open(demo)
    user.press("Home", "5")
    user.until(lambda: not user.autosave.pending)
    other.press("Home", "Right", "6")
    other.until(lambda: not other.autosave.pending)
    for review in (other.review, Review.load(user.autosave.path)):
        assert (review.label_at(5), review.label_at(15)) == ("flutter", "other")


def test_a_vanished_share_keeps_the_edits_and_offers_another_place(user, home, monkeypatch):
    shutil.rmtree(user.autosave.path.parent)
    user.press("Home", "5")
    box = user.dialog()
    assert ("cannot be saved" in box.text(), user.window.footer.saved.text()) == (True, "NOT SAVED")
    box.close()

    QTimer.singleShot(0, lambda: user.click_button(user.dialog(), "Cancel"))
    assert not user.window.close()

    monkeypatch.setattr(
        QFileDialog, "getSaveFileName", lambda *_, **__: (str(home / "rescued"), "")
    )
    QTimer.singleShot(0, lambda: user.click_button(user.dialog(), "Save elsewhere"))
    assert user.window.close()
    assert Review.load(home / "rescued.afreview.h5").label_at(5) == "flutter"


def test_a_damaged_reviews_last_good_copy_is_offered(user, new_user, demo):
    user.press("Home", "5")
    path = user.autosave.path
    user.window.close()
    path.write_bytes(b"damaged")
    user = new_user().open(demo)
    assert user.review.label_at(5) == "sinus"
    user.click_button(user.dialog(), "Restore")
    assert user.review.label_at(5) == "flutter"


def test_a_bad_file_gives_a_dialog_and_leaves_the_open_record_open(user, tmp_path):
    name = "&lt;b&gt;.edf" if sys.platform == "win32" else "<b>.edf"  # no name has < there
    (tmp_path / name).write_bytes(b"\0\1\2")
    user.window.opener.open(tmp_path / name)
    box = user.dialog()
    assert (f"{name}: not a recording" in box.text(), box.textFormat()) == (
        True,
        Qt.TextFormat.PlainText,
    )
    assert user.state.duration_s == 2400


@pytest.mark.shipped_detector
def test_a_missing_model_gives_a_dialog_and_still_shows_the_trace(
    new_user, demo, monkeypatch, tmp_path
):
    monkeypatch.setattr(detector, "shipped_folder", lambda: tmp_path)
    user = new_user().open(demo, analysed=False)
    assert ".onnx: the model cannot be loaded" in user.dialog().text()
    assert user.header.figures.text() == "Not analysed yet"


def test_it_asks_for_a_rate_with_a_preview_and_only_once(new_user, tmp_path):
    np.savetxt(path := tmp_path / "a.txt", ecg(("af", 60)).T, "%.3f")
    user = new_user()
    user.window.opener.open(path)
    assert any(path.read_text()[:5] in label.text() for label in user.dialog().findChildren(QLabel))
    user.fill("200")
    user.until(lambda: user.window.workspace and user.state.analysis.complete)
    assert user.open(path).review.label_at(30) == "af"


def test_it_asks_which_channels_are_ecg(new_user, tmp_path):
    user = new_user()
    unlike_ecg = np.random.default_rng(0).normal(0, 0.1, ecg(("sinus", 60)).shape)
    user.window.opener.open(write_edf(tmp_path / "a.edf", unlike_ecg, leads=("X1", "X2")))
    choice = user.dialog()
    QTest.mouseClick(
        choice.list.viewport(), LEFT, pos=choice.list.visualItemRect(choice.list.item(1)).center()
    )
    QTest.keyClick(choice, Qt.Key.Key_Return)
    user.until(lambda: user.window.workspace)
    assert [lead.name for lead in user.recording.leads] == ["X2"]


def test_the_empty_window_takes_a_drop_and_then_offers_it_as_recent(new_user, demo):
    user, data = new_user(), QMimeData()
    data.setUrls([QUrl.fromLocalFile(demo)])
    how = (Qt.DropAction.CopyAction, data, LEFT, Qt.KeyboardModifier.NoModifier)
    QApplication.sendEvent(user.window, QDragEnterEvent(QPoint(9, 9), *how))
    QApplication.sendEvent(user.window, QDropEvent(QPointF(9, 9), *how))
    user.until(lambda: user.window.workspace)
    user.press("Ctrl+W")
    assert user.window.workspace is None
    user.choose("Open recent", str(demo))
    user.until(lambda: user.window.workspace)


def test_the_empty_window_opens_the_demo_marked_synthetic(new_user):
    user = new_user()
    QTest.mouseClick(user.window.centralWidget().demo_button, LEFT)
    user.until(lambda: user.window.workspace)
    assert (user.header.badge.text(), user.header.badge.isVisible()) == ("SYNTHETIC", True)


def test_an_unexpected_error_is_shown_and_logged_without_patient_details(user, monkeypatch):
    monkeypatch.setattr(sys, "excepthook", crashes.report_crash)
    monkeypatch.setattr(user.review, "apply", lambda *_: {}["Secret Patient"])
    user.press("3")
    assert "Unexpected error (KeyError)" in user.dialog().text()
    log = crashes.log_path().read_text()
    assert "deciding.py" in log
    assert "Secret" not in log
    assert "synthetic-demo" not in log
