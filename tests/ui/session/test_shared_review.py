"""The window, with a review that colleagues work on too."""

from io import BytesIO

from PySide6.QtWidgets import QFileDialog
from support import pdf_pages

from afviewer import Review
from afviewer.ui.commands import reporting
from afviewer.ui.commands.save_recovery import save_elsewhere
from afviewer.ui.workspace.footer import Footer


def test_undoing_an_edit_from_before_the_window_was_opened_asks_first(
    new_user, demo, fake_demo_analysis
):
    review = Review(fake_demo_analysis)
    review.relabel(0, 10, "flutter", "Technician")
    review.save(demo.with_suffix(".afreview.h5"))
    user = new_user().open(demo)

    user.press("Ctrl+Z")
    question = user.dialog()
    assert "Technician made this edit" in question.text()
    assert user.review.label_at(5) == "flutter"
    user.click_button(question, "Undo it")
    user.until(lambda: user.review.label_at(5) != "flutter")
    user.press("Ctrl+Y")
    assert user.review.label_at(5) == "flutter"


def test_work_that_is_kept_elsewhere_is_shown_as_such_for_as_long_as_it_is(
    user, demo, tmp_path_factory, monkeypatch
):
    rescue = tmp_path_factory.mktemp("stick") / "rescue.afreview.h5"
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_, **__: (str(rescue), ""))
    assert save_elsewhere(user.window.workspace)
    user.press("5")
    user.until(lambda: not user.autosave.pending)
    assert user.window.workspace.findChild(Footer).saved.text() == "KEPT ELSEWHERE"
    assert user.open(rescue).window.workspace.findChild(Footer).saved.text() == "KEPT ELSEWHERE"
    assert user.open(demo).window.workspace.findChild(Footer).saved.text() != "KEPT ELSEWHERE"
    assert len(user.state.log) == 1


def test_an_option_of_the_last_export_leaves_nothing_out_of_the_preview(user, monkeypatch):
    shown = []
    monkeypatch.setattr(reporting, "_show_preview", lambda _, pdf: shown.append(pdf))
    user.preferences.set(reviewed_only=True)
    user.press("Ctrl+Shift+P")
    user.until(lambda: shown)
    assert "REVIEWED TIME ONLY" not in pdf_pages(BytesIO(shown[0]))[0]
