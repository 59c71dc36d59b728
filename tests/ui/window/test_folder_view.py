import sys

import pytest
from file_writers import write_edf_part
from pypdf import PdfReader
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog
from support import ecg, pdf_pages, write_wfdb

from afviewer.locating.criteria_file import NAME
from afviewer.review.log.replay import login_name
from afviewer.ui.session.folder import Folder
from afviewer.ui.workspace.view_bar import ViewBar


def rows(user, *titles):
    """The cells of the rows that are shown, in the columns with these titles."""
    user.until(lambda: not user.window.folder.busy)
    table = user.window.folder.table
    heads = [table.headerItem().text(column) for column in range(table.columnCount())]
    shown = (table.topLevelItem(i) for i in range(table.topLevelItemCount()))
    return [[row.text(heads.index(t)) for t in titles] for row in shown if not row.isHidden()]


def test_a_folder_is_listed_most_urgent_first_and_a_review_comes_back_to_it(new_user, tmp_path):
    for name, rhythm in (("a", "sinus"), ("b", "af"), ("c", "af_regular")):
        write_wfdb(tmp_path / name, ecg((rhythm, 60)))
    user = new_user()
    user.window.opener.open(tmp_path)
    assert rows(user, "Recording", "Length", "AF", "Stage") == [
        ["c.hea", "60 s", "100.0%, regular RR", "new"],
        ["b.hea", "60 s", "100.0%", "new"],
        ["a.hea", "60 s", "", "new"],
    ]
    user.press("End", "Return")
    user.until(lambda: user.window.workspace)
    user.press("F")
    user.fill("please look")
    user.press("Ctrl+W")
    assert rows(user, "Recording", "Stage")[0] == ["a.hea", "in review, ⚑ 1"]
    assert not any(bar.isVisible() for bar in user.window.findChildren(ViewBar))

    user.press("Home", "Return")
    user.until(lambda: user.window.workspace)
    user.press("Ctrl+I")
    user.fill("Doe, Jane", "17")
    user.press("Ctrl+H")
    user.fill("", "Tech")
    user.press("Ctrl+W")
    assert ["Doe, Jane", "17", "pre-read, ⚑ 1"] in rows(user, "Patient", "ID", "Stage")

    user.window.folder.search.setText("17 JANE")
    assert rows(user, "Patient") == [["Doe, Jane"]]


def test_a_split_holter_has_one_row_and_opens_whole(new_user, tmp_path):
    for number in range(3):
        write_edf_part(tmp_path / f"part{number}.edf", ecg(("sinus", 40)), 40 * number)
    user = new_user()
    user.window.opener.open(tmp_path)
    assert rows(user, "Recording", "Length") == [["part0.edf and 2 more files", "2 min"]]
    user.press("End", "Return")
    user.until(lambda: user.window.workspace)
    assert user.state.duration_s == 120


@pytest.fixture
def lab(new_user, tmp_path):
    """A user at the list of a sinus rhythm and two AFs, of which b is the longer."""
    (folder := tmp_path / "lab" / "today").mkdir(parents=True)
    for name, rhythm, seconds in (("a", "sinus", 60), ("b", "af", 130), ("c", "af", 60)):
        write_wfdb(folder / name, ecg((rhythm, seconds)))
    user = new_user()
    user.window.opener.open(folder)
    assert rows(user, "Recording") == [["b.hea"], ["c.hea"], ["a.hea"]]
    return user


def red_rows(user):
    view = user.window.folder
    colours = (view.table.topLevelItem(i).foreground(0).color() for i in range(len(view.shown)))
    return [colour == user.window.preferences.theme.alarm for colour in colours]


def test_only_what_meets_the_lab_s_criteria_is_red_and_colleagues_share_them(lab, new_user):
    assert (rows(lab, "Level"), red_rows(lab)) == (
        [["● Abnormal"], ["● Abnormal"], ["○ Nothing notable"]],
        [False] * 3,
    )
    lab.window.menus.action("criteria").trigger()
    lab.dialog().fields["An episode of new AF from (minutes)"].setText("2")
    lab.dialog().accept()
    colleague = new_user()
    colleague.window.opener.open(lab.window.folder.folder.path)
    for user in (lab, colleague):
        (level, gravest), *_ = rows(user, "Level", "Gravest")
        assert (level, gravest[:15]) == ("▲ See today", "AF, 2 min 10 s,")
        assert red_rows(user) == [True, False, False]


def test_bad_criteria_above_the_folder_are_named_and_the_usual_ones_hold(lab, tmp_path):
    (tmp_path / "lab" / NAME).write_text('{"pause_s": "long"}')
    lab.press("F5")
    assert len(rows(lab, "Level")) == 3
    assert f"{NAME}: it cannot be read, so the usual" in lab.window.folder.progress.text()


def test_signing_leads_to_the_next_recording_that_is_not_a_colleague_s(lab):
    lab.press("Home", "Down", "Ctrl+R")
    QTest.keyClicks(lab.dialog().list, "Someone")
    QTest.keyClick(lab.dialog().list, Qt.Key.Key_Return)
    lab.fill("Colleague")
    assert rows(lab, "Reader") == [[""], ["Colleague"], [""]]
    lab.press("Home", "Return")
    lab.until(lambda: lab.window.workspace)
    lab.press("Ctrl+Return")
    lab.sign("AF", "CD")
    lab.press("Ctrl+N")
    lab.until(lambda: lab.window.workspace and lab.recording.path.name == "a.hea")
    lab.press("Ctrl+R")
    QTest.keyClick(lab.dialog().list, Qt.Key.Key_Return)
    lab.press("Ctrl+W")
    assert rows(lab, "Recording", "Stage")[-1] == ["b.hea", "signed"]
    lab.window.folder.stage.setCurrentText("Not signed")
    assert rows(lab, "Recording") == [["c.hea"], ["a.hea"]]
    lab.window.folder.mine.click()
    assert rows(lab, "Recording", "Reader", "Stage") == [["a.hea", login_name(), "new"]]


def test_a_recording_that_arrives_is_listed_and_analysed(new_user, tmp_path, monkeypatch):
    monkeypatch.setattr(Folder, "poll_ms", 50)
    write_wfdb(tmp_path / "a", ecg(("sinus", 60)))
    user = new_user()
    user.window.opener.open(tmp_path)
    assert rows(user, "Recording") == [["a.hea"]]
    write_wfdb(tmp_path / "b", ecg(("af", 60)))
    user.until(lambda: [bool(each.summary) for each in user.window.folder.shown] == [True, True])
    assert rows(user, "Recording", "AF") == [["b.hea", "100.0%"], ["a.hea", ""]]


@pytest.mark.skipif(sys.platform != "linux", reason="other systems have a dialog of their own")
def test_the_selected_rows_are_exported_and_printed(lab, tmp_path, monkeypatch):
    monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_: str(tmp_path))
    lab.press("Home", "Shift+Down")
    lab.export("Report (PDF)")
    assert "Exported 2 files" in lab.dialog().text()
    lab.dialog().close()
    assert sorted(path.name for path in tmp_path.glob("*.pdf")) == ["b.report.pdf", "c.report.pdf"]
    pages = sum(len(pdf_pages(path)) for path in tmp_path.glob("*.pdf"))
    lab.press("Ctrl+P")
    lab.dialog().printer().setOutputFileName(str(tmp_path / "printed.pdf"))
    lab.dialog().finished.emit(1)
    assert len(PdfReader(tmp_path / "printed.pdf").pages) == pages
