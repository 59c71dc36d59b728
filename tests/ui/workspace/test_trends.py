"""The trends, the median beat and the calipers in the window, and what is exported of them."""

import csv
import json

import numpy as np
import pytest
from marked_signals import constructed_ecg
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest
from support import pdf_pages, write_wfdb

from afviewer import AfviewerError
from afviewer.analysis.delineation import Mark, Quantity, Reason
from afviewer.delineation import load_delineator
from afviewer.export import export
from afviewer.export.options import ExportOptions
from afviewer.ui.session.session import Mode


@pytest.fixture
def reader(new_user, fake_detector, tmp_path):
    """At ten minutes of constructed ECG, whose ST rises by 0.3 mV in the seventh."""
    beats_s = np.arange(0.5, 600)
    signals = constructed_ecg(
        beats_s, 600, st_mv=np.interp(beats_s, [320, 365, 385, 430], [0, 0.3, 0.3, 0])
    )
    header = write_wfdb(tmp_path / "chest-pain", signals, 250)
    fake_detector.delineator = load_delineator()
    return new_user().open(header)


def open_trends(reader):
    reader.press("Shift+T")
    reader.until(lambda: not reader.trend_review.is_loading)
    return reader.trend_review.beat(reader.trend_review.epoch)


def choose(reader, name):
    dialog = reader.dialog()
    dialog.list.setCurrentItem(dialog.list.findItems(name, Qt.MatchFlag.MatchExactly)[0])
    dialog.accept()


def exported(reader, name, tmp_path, **options):
    export(reader.state, reader.autosave.path, name, tmp_path / name, ExportOptions(**options))
    return tmp_path / name


def test_one_key_shows_an_st_episode_at_its_peak_where_it_can_be_confirmed(reader):
    beat = open_trends(reader)
    assert reader.trends.isVisible()
    assert reader.median_beat.heading().startswith("Median beat of 00:06:00 to 00:06:30, over")
    assert beat.st_uv == pytest.approx([300, 0], abs=20)
    reader.window.grab()
    reader.press("Return")
    assert [item.kind for item in reader.items if item.done] == ["st_episode"]
    reader.press("Esc")
    assert (reader.mode, reader.trends.isVisible()) == (Mode.STRIP, False)
    assert 360 < reader.view.middle_s < 390


def test_a_click_selects_an_epoch_whose_marks_can_be_moved_and_values_rejected(reader):
    open_trends(reader)
    place = QPoint(round(reader.overview.scale.x(100)), 30)
    QTest.mouseClick(reader.trends, Qt.MouseButton.LeftButton, pos=place)
    assert reader.view.selection == (90, 120)
    reader.until(lambda: not reader.trend_review.is_loading)
    before_ms = reader.state.delineation.interval_ms(Quantity.QT)[3]
    t_end_ms, scale = reader.state.delineation.marks_ms[3, Mark.T_END], reader.median_beat.scale(0)
    start, end = (QPoint(round(scale.x(t_end_ms + by_ms)), 120) for by_ms in (0, 60))
    reader.drag_on(reader.median_beat, start, end)
    reader.press("Alt+Right")
    assert reader.state.delineation.interval_ms(Quantity.QT)[3] == pytest.approx(
        before_ms + 64, abs=3
    )
    reader.press("Shift+Right", "Ctrl+Delete")
    choose(reader, "PR")
    rejected = reader.state.delineation.reasons[:, Quantity.PR] == Reason.REJECTED
    assert np.flatnonzero(rejected).tolist() == [3, 4]


def test_a_label_key_does_nothing_while_the_strip_is_hidden(reader):
    open_trends(reader)
    reader.press("3")
    assert reader.state.log == ()


def test_kept_calipers_give_qtc_and_height_and_are_printed(reader, tmp_path):
    reader.view.go_to(100)
    reader.press("C")
    reader.drag(98.455, 98.855)
    reader.press("Shift+C")
    choose(reader, "QT")
    reader.view.go_to(375)
    reader.drag(375.43, 375.62)
    reader.press("Shift+C")
    choose(reader, "Time and height")
    reader.window.grab()
    qt, st = reader.state.calipers
    assert (qt.qtc_ms, st.rise_uv) == (pytest.approx(400, abs=12), pytest.approx(300, abs=30))

    first, *later = pdf_pages(exported(reader, "pdf", tmp_path, anonymous=True))
    assert "ST elevation" in first
    for words in (
        "Not assessed",
        f"QTc {qt.qtc_ms} ms at RR 1000",
        f"+{st.rise_uv} µV in II",
        "Reference beat",
        "Trends of",
    ):
        assert words in " ".join(later)
    reader.press("Ctrl+Shift+C")
    assert reader.state.calipers == [qt]


def test_the_measurements_are_exported_with_empty_cells_where_there_are_none(reader, tmp_path):
    reader.review.relabel(0, 30, "af")
    for _ in range(2):  # an export may replace an earlier one
        path = exported(reader, "measurements", tmp_path)
    rows = list(csv.DictReader(path.read_text().splitlines()))
    assert " ".join(rows[0]) == "start_s end_s rr_ms pr_ms qrs_ms qt_ms qtc_ms st_uv_II st_uv_V1"
    assert (len(rows), rows[0]["pr_ms"], rows[1]["rr_ms"]) == (20, "", "1000")
    assert float(rows[12]["st_uv_II"]) == pytest.approx(300, abs=20)
    document = json.loads(exported(reader, "json", tmp_path).read_text())
    assert [(f["kind"], f["st_change"]) for f in document["findings"]] == [
        ("st_episode", "elevation")
    ]
    assert document["summary"]["measurements"]["qtc_ms"]["median"] == pytest.approx(400, abs=20)
    reviewed = exported(reader, "measurements", tmp_path, reviewed_only=True).read_text()
    assert reviewed.splitlines()[2] == "30,60,,,,,,,"


def test_an_analysis_without_measurements_says_so(user, tmp_path):
    user.press("Shift+T")
    assert user.mode is Mode.STRIP
    assert "did not measure" in user.window.footer.remark.text()
    with pytest.raises(AfviewerError, match="did not measure PR, QRS, QT and ST"):
        exported(user, "measurements", tmp_path)
