import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication
from support import FS, ecg, made_up_analysis, write_wfdb

from afviewer.review.decisions import patient_entry
from afviewer.ui.strip.paper import TRACK

LEFT = Qt.MouseButton.LeftButton


def wheel(widget, notches, keys=Qt.KeyboardModifier.NoModifier):
    place, turn = QPointF(50, 50), QPoint(0, 120 * notches)
    QApplication.sendEvent(
        widget,
        QWheelEvent(
            place,
            place,
            QPoint(),
            turn,
            Qt.MouseButton.NoButton,
            keys,
            Qt.ScrollPhase.NoScrollPhase,
            False,
        ),
    )


def trace(user, lead=0):
    """What is drawn, as seconds and mV by the paper's own boxes."""
    (xs, ys), paper = user.strip.curves[lead].getData(), user.strip.paper
    seconds = user.view.start_s + xs / paper.per_mm / paper.speed_mm_s
    row = user.view.leads.index(lead)
    return seconds, (paper.baseline(row) - ys) / paper.per_mm / paper.gains_mm_mv[row]


@pytest.mark.parametrize(
    ("keys", "speed", "gain"),
    [([], 25, 10), (["+", "Shift+Up"], 50, 20), (["-", "Shift+Down"], 12.5, 5)],
)
def test_the_trace_is_true_to_the_paper_at_each_speed_and_gain(user, keys, speed, gain):
    user.choose("Filter", "Raw")
    user.choose("Gain", "10 mm/mV")
    user.press(*keys)
    seconds, millivolts = trace(user)
    truth = user.recording.read_samples(0, round(seconds[0] * FS), round(seconds[-1] * FS) + 1)
    assert (user.strip.paper.speed_mm_s, user.strip.paper.gains_mm_mv[0]) == (speed, gain)
    assert np.ptp(millivolts) == pytest.approx(np.ptp(truth), rel=1e-3)
    assert seconds[np.argmax(millivolts)] == pytest.approx(
        seconds[0] + np.argmax(truth) / FS, abs=0.03
    )


def test_each_lead_opens_at_the_highest_standard_gain_that_fits_it(new_user, tmp_path):
    signals = ecg(("sinus", 60))
    signals[1] = signals[0] / 4
    user = new_user().open(write_wfdb(tmp_path / "a", 1.5 * signals))
    paper = user.strip.paper
    assert paper.gains_mm_mv[1] == 4 * paper.gains_mm_mv[0]
    row_height = (paper.bottom - paper.top) / 2
    for curve in user.strip.curves:
        assert 0.4 * row_height < np.ptp(curve.getData()[1]) < row_height


def test_zoomed_far_out_every_qrs_is_still_drawn_and_a_gap_is_a_gap(new_user, tmp_path):
    signals = ecg(("sinus", 120))
    signals[:, 40 * FS : 50 * FS] = np.nan
    user = new_user().open(write_wfdb(tmp_path / "a", signals))
    wheel(user.strip.viewport(), -4, Qt.KeyboardModifier.ControlModifier)
    seconds, millivolts = trace(user)
    beats_s = user.state.beats.times_s[user.state.beats.between(seconds[0] + 1, seconds[-1] - 1)]
    assert len(beats_s) > 90
    assert all(np.nanmax(millivolts[np.abs(seconds - beat_s) < 0.2]) > 0.9 for beat_s in beats_s)
    assert np.isnan(millivolts[(seconds > 40.3) & (seconds < 49.7)]).all()


def test_leads_are_hidden_and_inverted(user):
    upright = trace(user, 1)[1]
    user.choose("Invert", "V1")
    np.testing.assert_allclose(trace(user, 1)[1], -upright, atol=1e-4)
    user.choose("Show", "II")
    user.choose("Show", "V1")  # the last one stays
    assert [curve.isVisible() for curve in user.strip.curves] == [False, True]


def test_wheel_drag_keys_and_go_to_move_the_strip(user):
    user.go("00:05")
    assert user.view.middle_s == 1500
    wheel(user.strip.viewport(), -5)
    assert user.view.start_s == pytest.approx(1500)
    user.drag(1504, 1502)
    user.press("Ctrl+Left")
    assert user.view.start_s == pytest.approx(1501, abs=0.02)
    user.press("PgDown")
    assert user.view.start_s == pytest.approx(1501 + 0.9 * user.view.width_s, abs=0.02)


def test_auto_scroll_starts_and_stops(user):
    start_s = user.view.start_s
    user.press("Space")
    user.until(lambda: user.view.start_s > start_s + 0.2)
    user.press("Space")
    stopped_s = user.view.start_s
    user.qtbot.wait(80)
    assert user.view.start_s == stopped_s


def test_calipers_measure_move_and_march_out(user):
    user.go("00:04")
    user.press("C")
    assert np.ptp(user.strip.gestures.calipers) == pytest.approx(1.25, abs=0.02)
    before = user.strip.grab().toImage()
    user.drag(1437, 1438)
    user.drag(1437.5, 1437.8)
    assert user.strip.gestures.calipers == pytest.approx((1437.3, 1438.3), abs=0.02)
    after, x = user.strip.grab().toImage(), user.on_strip(user.strip.gestures.calipers[0] + 2).x()
    assert any(
        before.pixel(x + dx, y) != after.pixel(x + dx, y)
        for dx in (-1, 0, 1)
        for y in range(90, 110)
    )


def test_the_overview_shows_af_as_a_cloud_and_takes_a_click(user):
    user.until(lambda: user.overview.density is not None)
    scale = user.overview.scale

    def rows_used(start_s, end_s):
        return (
            user.overview.density[:, int(start_s * scale.per_s) : int(end_s * scale.per_s)]
            .any(axis=1)
            .sum()
        )

    assert rows_used(500, 800) > 4 * rows_used(1350, 1600)
    QTest.mouseClick(user.overview, LEFT, pos=QPoint(round(scale.x(1000)), 40))
    assert user.view.middle_s == pytest.approx(1000, abs=2)


def test_the_overview_zooms_around_the_strip_and_shows_rates(user):
    user.go("23:55")
    user.press("Ctrl++")
    assert user.overview.span == (600, 1200)
    user.press("Ctrl+PgDown")
    assert user.overview.span == (1200, 1800)
    user.until(lambda: user.overview.density is not None)
    as_intervals = user.overview.grab().toImage()
    user.press("Shift+B")
    assert user.overview.grab().toImage() != as_intervals
    user.press("Ctrl+-")
    assert user.overview.span == (0, 2400)


def test_the_header_has_the_referral_and_leads_to_the_gravest_finding(user):
    user.session.edit(patient_entry(user.state, {"sex": "F", "indication": "Syncope"}))
    assert user.header.referral.text() == "F  ·  Syncope"
    assert "AV block" in user.header.gravest.text()
    user.press("Home")
    QTest.mouseClick(user.header.gravest, LEFT)
    assert user.item.kind == "av_block"


def test_the_lane_gives_probability_stage_and_correction_and_selects_by_dragging(user):
    assert user.lane.gauge_text(60) == "AF 99%"
    assert "By the P waves alone: 99%" in user.lane.tip(145)
    user.go("23:50")
    user.drag_on(user.lane, *(QPoint(round(user.lane.scale.x(t)), 20) for t in (595, 615)))
    assert user.view.selection == (590, 620)
    analysis = made_up_analysis(duration_s=2400.0, fingerprint=user.recording.fingerprint)
    analysis.__dict__["before_viterbi"] = np.where(np.arange(240) == 3, 2, 0)
    user.take_analysis(analysis)
    assert [user.lane.gauge_text(i) for i in (2, 3)] == ["1%", "1% ↺ by context"]


def test_full_disclosure_turns_its_pages_and_leads_back_to_the_strip(user):
    user.press("Home", "D")
    page = user.disclosure
    user.until(lambda: set(page.curves) == set(page.rows))
    ((times_s, _),) = page.curves[2]
    assert times_s[[0, -1]] == pytest.approx([60, 90], abs=0.2)
    user.press("PgDown")
    row = page.rows.start
    assert page.scale(row).start_s == 600
    place = QPoint(round(page.scale(row).x(615)), round(page.top(row)) + 5)
    QTest.mouseClick(page, LEFT, pos=place)
    QTest.mouseDClick(page, LEFT, pos=place)
    assert (user.view.selection.start_s, user.strip.isVisible()) == (610, True)


def test_full_disclosure_shows_an_hour_of_two_leads_on_one_page(user):
    user.press("Home", "D")
    user.choose("Page of full disclosure", "60 min")
    user.choose("Show in full disclosure", "V1")
    page = user.disclosure
    user.until(lambda: set(page.curves) == set(page.rows) and len(page.curves[0]) == 2)
    assert page.scale(page.rows[-1]).end_s >= user.state.duration_s


def test_a_persons_label_does_not_look_like_the_detectors(user):
    def bar_colour():
        return user.strip.grab().toImage().pixelColor(user.strip.width() - 30, TRACK // 2)

    user.press("Down", "Down")
    unreviewed = bar_colour()
    user.press("Return", "Up")
    assert bar_colour() == user.theme.labels["af"] != unreviewed


def test_the_evidence_follows_the_selection(user):
    user.until(lambda: user.evidence.evidence)
    assert user.evidence.why.text().startswith(
        "Regular-RR AF suspected: the rhythm is regular at 48 bpm"
    )
    user.press("Home")
    assert user.evidence.evidence is None
    user.until(lambda: user.evidence.evidence)
    assert user.evidence.why.text().startswith("No AF found")


def test_theme_speed_and_layout_are_remembered(user, new_user, demo):
    user.choose("Theme", "Dark")
    user.press("-")
    user.panes.setSizes([350, 700, 300])
    sizes = user.panes.sizes()
    user.window.close()
    user = new_user().open(demo)
    user.window.resize(1366, 740)
    assert (user.theme.name, user.strip.paper.speed_mm_s) == ("dark", 12.5)
    assert user.strip.grab().toImage().pixelColor(200, 100).lightness() < 90
    user.until(lambda: user.panes.sizes() == sizes)


def test_the_key_sheet_lists_the_keys(user):
    user.press("F1")
    table = user.dialog().table
    rows = {
        table.topLevelItem(i).text(0): table.topLevelItem(i).text(1)
        for i in range(table.topLevelItemCount())
    }
    assert rows["Review > Accept or confirm"] == "Enter"
    assert rows["Review > Relabel as > Regular-RR AF"] == "4"


def test_each_command_has_an_id_of_its_own(user):
    ids = [command.id for command in user.window.menus.commands.values()]
    assert len(set(ids)) == len(ids) > 0
