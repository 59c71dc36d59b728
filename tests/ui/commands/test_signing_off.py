"""From the patient's name to the signed report."""

import sys
from types import SimpleNamespace

import pytest
from pypdf import PdfReader
from PySide6.QtCore import Qt
from PySide6.QtPrintSupport import QPrinter
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog
from support import ecg, pdf_pages, run, write_sinus_and_af, write_wfdb

from afviewer.findings.standing import findings_of
from afviewer.presentation.conclusion import draft_conclusion
from afviewer.review.decisions import relabelling
from afviewer.review.log.edits import Action, Change
from afviewer.review.log.replay import account_name, login_name
from afviewer.ui.widgets.preview import Preview


def sign(user):
    user.press("Ctrl+Return")
    user.sign("Paroxysmal AF", "CD")
    user.until(lambda: user.state.signature and not user.autosave.pending)


def test_the_patient_is_entered_and_shows_in_the_header(user):
    user.press("Ctrl+I")
    assert "year-month-day" in user.fill("Doe, Jane", "17", "yesterday").complaint.text()
    user.fill("Doe, Jane", "17", "1950-12-31")
    assert user.header.patient.text() == "Doe, Jane, ID 17"


def test_the_limits_are_set_and_the_figures_follow(user):
    user.press("Ctrl+L")
    assert "from 1.5 to 10" in user.fill("0").complaint.text()
    user.fill("2,5", "40", "150", "360")
    assert (user.state.limits.pause_s, "1 episode" in user.header.figures.text()) == (2.5, True)


def test_a_finding_is_named_and_another_is_added(user):
    user.press("Q")
    QTest.keyClicks(user.dialog().list, "Third")
    QTest.keyClick(user.dialog().list, Qt.Key.Key_Return)
    user.press("Home", "Q")
    QTest.keyClicks(user.dialog().list, "Junc")
    QTest.keyClick(user.dialog().list, Qt.Key.Key_Return)
    assert [f.title for f in findings_of(user.state)] == [
        "Third-degree AV block",
        "Junctional rhythm",
    ]


def test_a_hasty_enter_gives_a_finding_no_diagnosis(user):
    user.press("Q")
    QTest.keyClick(user.dialog().list, Qt.Key.Key_Return)
    assert user.state.log == ()


def test_a_false_extreme_is_rejected_and_the_next_is_shown(user):
    user.press("F4")
    false = user.view.selection
    user.press("Shift+Delete")
    assert user.view.selection != false
    assert user.window.footer.remark.text().startswith("Lowest rate outside AF")


def test_a_pre_read_reaches_the_cardiologist_with_its_note(user, new_user, demo):
    user.press("Ctrl+H")
    user.fill("Block at midnight?", "Tech")
    user.window.close()
    cardiologist = new_user().open(demo)
    assert "Pre-read by Tech" in cardiologist.header.progress.text()
    cardiologist.press("Ctrl+Return")
    assert "Pre-read by Tech: Block at midnight?" in cardiologist.dialog().notes.text()


def test_the_report_is_previewed_with_the_draft_and_is_not_signed_by_that(user):
    user.press("Ctrl+Return")
    form = user.dialog()
    user.click_button(form, "pages")
    user.until(lambda: form.findChildren(Preview))
    preview = user.dialog()
    first = " ".join(preview.document[0].get_textpage().get_text_range().split())
    assert not preview.grab().isNull()
    assert ("DRAFT" in first, draft_conclusion(user.state)[:40] in first) == (True, True)
    assert user.state.log == ()


def test_a_signed_review_asks_before_it_is_reopened_and_undo_restores_it(user):
    user.press("Home", "Return")
    sign(user)
    user.press("Home", "Return")
    assert "stays signed" in user.window.footer.remark.text()
    user.press("Home", "3")
    QTest.keyClick(user.dialog(), Qt.Key.Key_Return)
    assert user.state.signature
    user.press("Home", "3")
    user.click_button(user.dialog(), "Reopen it")
    assert (user.state.signature, user.state.log[-1].reviewer) == (None, login_name())
    user.press("Ctrl+Z")
    assert user.state.signature.reviewer == "CD"


def test_a_conclusion_that_was_typed_on_other_figures_is_not_signed_without_a_warning(user):
    user.press("Ctrl+Return")
    (form := user.dialog()).fields["Conclusion"].setPlainText("No AF.")
    form.reject()
    user.session.edit([relabelling(user.state, 0, 600, "af")])
    user.press("Ctrl+Return")
    assert "Since this conclusion was written: AF burden" in user.dialog().complaint.text()
    assert "Since this conclusion" in user.fill("No AF.", "CD").complaint.text()
    assert user.state.signature is None


def test_what_was_changed_behind_the_form_is_not_signed(user, new_user, demo):
    other = new_user().open(demo)
    user.press("Ctrl+Return")
    other.session.edit([relabelling(other.state, 0, 60, "af")])
    other.until(lambda: not other.autosave.pending)
    assert "changed meanwhile" in user.fill("No AF", "CD").complaint.text()
    assert user.state.last_signature is None


def test_after_another_analysis_only_the_signed_version_prints_as_signed(
    new_user, tmp_path, capsys, monkeypatch
):
    run(capsys, "analyze", header := write_sinus_and_af(tmp_path / "a"), "--leads", "I")
    sign(user := new_user().open(header))
    run(capsys, "analyze", header, "--leads", "II")
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "a.pdf"), ""))
    user.export("Report (PDF)")
    assert "has changed this review" in user.dialog().text()
    assert ((tmp_path / "a.pdf").exists(), user.state.signature) == (False, None)
    user.dialog().close()
    user.export("last signed")
    user.until((tmp_path / "a.pdf").exists)
    first = pdf_pages(tmp_path / "a.pdf")[0]
    assert ("Signed by CD" in first, "AF burden 0.0%" in first) == (True, True)


def test_ectopy_does_not_dismiss_a_possible_vt_but_noise_does_and_says_so(new_user, real):
    user = new_user().open(real("mitdb/205"))
    user.session.show_item(item := next(i for i in user.items if i.kind == "ventricular"))
    user.press("2")
    assert (user.item.key, user.item.done) == (item.key, False)
    assert "still open" in user.window.footer.remark.text()
    user.press("7")
    assert "This dismissed “Possible VT or VF”" in user.window.footer.remark.text()
    user.press("Ctrl+Return")
    assert "Dismissed by the reader: Possible VT or VF (1)" in user.dialog().notes.text()


def test_signing_asks_once_more_about_what_is_missing_and_the_report_says_so(
    user, tmp_path, capsys
):
    user.press("Ctrl+Return")
    form = user.fill("Paroxysmal AF", "CD")
    assert user.state.signature is None
    assert "a named patient or a look at 1 urgent finding" in form.complaint.text()
    user.click_button(form, "Sign anyway")
    user.until(lambda: not user.autosave.pending)
    run(capsys, "export", user.autosave.path, "--format", "pdf", "--out", tmp_path / "a.pdf")
    assert (
        "without a named patient or a look at 1 urgent finding" in pdf_pages(tmp_path / "a.pdf")[0]
    )


def test_signing_does_not_ask_when_nothing_is_missing(user):
    user.press("Return", "Ctrl+I")
    user.fill("Doe, Jane", "17")
    user.press("Ctrl+Return")
    user.fill("Paroxysmal AF", "CD")
    assert user.state.signature.reviewer == "CD"


def test_a_phrase_that_was_kept_can_be_inserted_in_a_later_conclusion(user):
    user.press("Ctrl+Return")
    form = user.dialog()
    prose = form.fields["Conclusion"]
    prose.setPlainText("Discuss anticoagulation.")
    prose.selectAll()
    for _ in ("keep", "insert"):
        user.click_button(form, "hrases")
        QTest.keyClick(user.dialog().list, Qt.Key.Key_Return)
        text = prose.text()
        prose.clear()
    assert text == "Discuss anticoagulation. "


def test_printing_without_a_printer_says_so_where_no_dialog_would_open(user, monkeypatch):
    monkeypatch.setattr("afviewer.ui.commands.printing.sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(QPrinter, "outputFormat", lambda _: QPrinter.OutputFormat.PdfFormat)
    user.press("Ctrl+P")
    assert "No printer" in user.dialog().text()


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have a dialog of their own")
def test_printing_gives_each_page_of_the_report_at_its_size(user, tmp_path, capsys):
    user.press("Ctrl+P")
    printer = user.dialog().printer()
    printer.setOutputFileName(str(tmp_path / "printed.pdf"))
    user.dialog().finished.emit(1)
    options = "--format", "pdf", "--paper", user.preferences.paper
    run(capsys, "export", user.autosave.path, *options, "--out", tmp_path / "exported.pdf")
    printed, exported = (PdfReader(tmp_path / f"{n}.pdf").pages for n in ("printed", "exported"))
    assert len(printed) == len(exported) > 1
    assert list(printed[0].mediabox) == pytest.approx(list(exported[0].mediabox), abs=1)


def test_an_earlier_recording_of_the_patient_is_offered_and_compared(new_user, tmp_path):
    for name, rhythm in (("before", "af"), ("after", "sinus")):
        user = new_user().open(write_wfdb(tmp_path / name, ecg((rhythm, 60))))
        user.press("Ctrl+I")
        user.fill("Doe, Jane", "17")
        user.until(lambda user=user: not user.autosave.pending)
    user.until(user.header.earlier.isVisible)
    user.press("Ctrl+E")
    QTest.keyClick(user.dialog().list, Qt.Key.Key_Return)
    user.until(lambda: user.state.earlier_recordings)
    assert user.header.earlier.text() == "Compared with 1"


def test_page_one_is_shown_as_it_will_print_and_follows_what_is_typed(user, tmp_path, capsys):
    user.press("Ctrl+Return")
    form = user.dialog()
    form.accept()
    assert "Page one is not there yet" in form.complaint.text()
    form.prose.setPlainText("Typed just now.")
    form.fields["Signed by"].setText("CD")
    user.until(lambda: "Typed just now. Signed by CD" in form.page.words)
    assert ("DRAFT" in form.page.words, user.state.log) == (False, ())
    assert f"CD (logged in as {account_name()})" in form.page.words


def test_the_account_is_printed_only_if_the_signer_has_another_name(
    user, tmp_path, capsys, monkeypatch
):
    monkeypatch.setenv("LOGNAME", "CD")  # which does not make it the account

    def printed(*options):
        user.until(lambda: not user.autosave.pending)
        out = tmp_path / "a.pdf"
        run(capsys, "export", user.autosave.path, "--format", "pdf", "--out", out, *options)
        return " ".join(pdf_pages(out))

    sign(user)
    assert f"Signed by CD (logged in as {account_name()})" in printed()
    assert "logged in" not in printed("--anonymous")
    user.session.apply([Change(Action.SIGN, text="Again")], account_name().upper())
    assert "logged in" not in printed()


def test_who_was_told_is_noted_after_signing_and_the_review_stays_signed(user, tmp_path, capsys):
    user.session.edit(
        [Change(Action.NAME, 100, 110, None, "vf", None, "added", topic="ventricular")]
    )
    sign(user)
    assert user.buttons() == [
        "▲ See today: note who was told…",
        "Print…",
        "Export…",
        "Next recording",
    ]
    user.press("Ctrl+T")
    assert "future" in user.fill("Dr <Ward>", "2999-01-01 10:00").complaint.text()
    user.fill("Dr <Ward>", "2020-01-02 10:15")
    assert (user.state.signature.reviewer, user.buttons()[0]) == ("CD", "Print…")
    user.until(lambda: not user.autosave.pending)
    for options, is_printed in (((), True), (("--anonymous",), False)):
        out = tmp_path / "a.pdf"
        run(capsys, "export", user.autosave.path, "--format", "pdf", "--out", out, *options)
        first = pdf_pages(out)[0]
        assert ("Told: Dr <Ward>, on 2020-01-02 10:15" in first, "DRAFT" in first) == (
            is_printed,
            False,
        )
    user.press("Ctrl+Z")
    assert (user.state.notifications, user.state.signature.reviewer) == ([], "CD")
