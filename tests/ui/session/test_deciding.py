import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from support import FS, ecg, write_edf, write_wfdb

from afviewer import Label, Review
from afviewer.findings.standing import findings_of, symptom_marks
from afviewer.findings.terms import Role
from afviewer.labels import Status
from afviewer.review.log.replay import login_name
from afviewer.review.tables import span_status


@pytest.mark.shipped_detector
def test_a_real_record_is_analysed_relabelled_by_key_closed_and_opened_again(new_user, real):
    header = real("mitdb/202")
    user = new_user().open(header)
    assert user.review.episodes()
    user.press("Home", "Right", "5")
    user.window.close()
    user = new_user().open(header, analysed=False)
    assert (user.review.label_at(15), user.tasks.progress) == ("flutter", None)


def test_on_opening_the_strip_has_the_focus_and_the_most_urgent_item_is_selected(user):
    assert user.window.focusWidget() is user.strip
    assert user.listed() == [
        "▲ AV block? 48 bpm",
        "Regular-RR AF 48 bpm",
        "AF episode 92 bpm",
        "AF episode 91 bpm",
    ]
    assert user.item.kind == "av_block"
    assert user.view.start_s < user.view.selection.start_s < user.view.end_s


def test_without_items_the_first_segment_is_selected(new_user, tmp_path):
    user = new_user().open(write_wfdb(tmp_path / "a", ecg(("sinus", 60))))
    assert user.view.selection == (0, 10)
    assert user.worklist.count.text().startswith("Nothing is listed")


def test_enter_works_down_the_worklist_and_the_figures_follow(user):
    looked_at = [item for item in user.items if item.kind.role is Role.LABELS]
    user.press("Return")
    assert user.item.start_s == pytest.approx(423, abs=4)
    user.press("5")
    assert user.item.start_s == pytest.approx(1950, abs=4)
    assert "2 episodes" in user.header.figures.text()
    user.press("Return")
    assert user.worklist.count.text() == "All done"
    assert "sign off" in user.window.footer.remark.text()
    user.press("Ctrl+Shift+Return")
    singly = sum(item.end_s - item.start_s for item in looked_at) / user.state.duration_s
    assert user.header.progress.text() == f"Reviewed {singly:.1%}, and {1 - singly:.1%} in bulk"


def test_keys_1_to_7_give_the_labels_in_order_and_move_on(user):
    user.press("Home", *"1234567")
    assert [user.review.label_at(t) for t in range(5, 70, 10)] == list(Label)
    assert user.view.selection == (70, 80)


def test_a_range_is_relabelled_undone_and_redone(user):
    user.press("Home", "Shift+Right", "Shift+Right", "Shift+Right", "Shift+Left", "3")
    assert (user.review.episodes()[0].start_s, user.review.episodes()[0].end_s) == (0, 30)
    user.press("End", "Ctrl+Z")
    assert (user.review.label_at(5), user.view.selection) == ("sinus", (0, 30))
    user.press("Ctrl+Shift+Z")
    assert user.review.label_at(5) == "af"


def test_an_episode_is_added_by_dragging_from_beat_to_beat(user):
    user.go("23:41")
    user.drag(57.2, 62.9, Qt.KeyboardModifier.ShiftModifier)
    QTest.mouseClick(
        next(b for b in user.window.footer.buttons.values() if b.text().startswith("AF")),
        Qt.MouseButton.LeftButton,
    )
    (run,) = user.review.short_runs()
    assert (run.start_s, run.end_s) == pytest.approx((57.2, 62.9), abs=0.5)
    assert np.isin([run.start_s, run.end_s], user.state.beats.times_s).all()


@pytest.mark.parametrize("by_s", [-2, 2])
def test_a_dragged_onset_snaps_to_a_beat(user, by_s):
    user.press("Down", "Down")
    onset_s = user.item.start_s
    user.drag(onset_s, onset_s + by_s)
    assert user.review.episodes()[0].start_s == user.state.beats.nearest(onset_s + by_s, 0.5)
    assert user.item.start_s == user.review.episodes()[0].start_s


def test_an_end_is_moved_from_the_keyboard(user):
    user.press("Down", "Down", "]", *",,,,")
    end_s = user.item.end_s
    user.press("O")
    beats_s = list(user.state.beats.times_s)
    assert user.review.episodes()[0].end_s == beats_s[beats_s.index(end_s) - 2]


def test_an_episode_is_split_and_merged(user):
    before = user.review.episodes()
    user.go("23:50")
    user.click(601)
    user.press("S")
    assert len(user.review.episodes()) == len(before) + 1
    user.press("M")
    assert user.review.episodes() == before


def test_a_double_click_selects_the_whole_episode_and_noise_leaves_the_analysed_time(user):
    user.go("23:50")
    QTest.mouseDClick(user.strip.viewport(), Qt.MouseButton.LeftButton, pos=user.on_strip(600))
    assert user.view.selection == pytest.approx((423, 847), abs=4)
    user.press("7")
    assert "AF 25." in user.header.figures.text()


def test_a_false_pause_goes_with_an_added_beat_or_when_dismissed(new_user, tmp_path):
    signals = ecg(("sinus", 120))
    signals[:, 48 * FS : 51 * FS] = np.random.default_rng(0).normal(0, 0.007, (2, 3 * FS))
    user = new_user().open(write_wfdb(tmp_path / "a", signals))
    assert user.listed() == ["▲ Sinus pause"]
    user.press("Delete")
    assert (findings_of(user.state), user.listed()) == ([], ["✕ Sinus pause"])
    user.press("Ctrl+Z")
    user.click(49.5)
    user.press("B")
    assert "pause" not in [item.kind for item in user.items]
    user.press("B")
    assert user.listed() == ["▲ Sinus pause"]


def test_accepting_all_of_a_kind_is_one_step(user):
    user.press("Down", "Down", "Shift+Return")
    statuses = [span_status(user.state, e.start_s, e.end_s) for e in user.review.episodes()]
    assert statuses == [Status.ACCEPTED, Status.UNREVIEWED, Status.ACCEPTED]
    user.press("Ctrl+Z")
    assert not any(item.done for item in user.items)


def test_the_worklist_sorts_filters_and_takes_clicks(user):
    header, left = user.worklist.table.header(), Qt.MouseButton.LeftButton
    middle = header.viewport().rect().center()
    middle.setX(header.sectionViewportPosition(1) + 20)
    QTest.mouseClick(header.viewport(), left, pos=middle)
    assert [time[:4] for time in user.listed(1)] == ["23:4", "00:0", "00:0", "00:1"]
    user.worklist.filter.setCurrentText("AF episodes")
    assert user.listed() == ["AF episode 92 bpm", "AF episode 91 bpm"]
    table = user.worklist.table
    QTest.mouseClick(
        table.viewport(), left, pos=table.visualRect(table.model().index(1, 0)).center()
    )
    assert user.view.selection == pytest.approx((1950, 2137), abs=4)
    assert user.window.focusWidget() is user.strip


def test_a_technicians_flag_leads_the_cardiologists_worklist_as_plain_text(user, new_user, demo):
    user.go("23:55")
    user.press("F")
    user.fill("<b>P waves?</b>")
    user.window.close()
    cardiologist = new_user().open(demo)
    assert cardiologist.listed()[0] == f"⚑ {login_name()}: <b>P waves?</b>"
    assert cardiologist.view.selection == (900, 910)
    model = cardiologist.worklist.model
    assert "&lt;b&gt;" in model.data(model.index(0, 0), Qt.ItemDataRole.ToolTipRole)


def test_symptoms_come_from_the_file_and_from_the_diary(new_user, tmp_path):
    user = new_user().open(
        write_edf(tmp_path / "a.edf", ecg(("sinus", 120)), annotations=[(70, "button")])
    )
    user.press("Y")
    assert "Give a time" in user.fill("after lunch", "dizzy").complaint.text()
    user.fill("0:00:20")
    assert (user.listed(), user.listed(1)) == (["◆ dizzy", "◆ button"], ["00:00:20", "00:01:10"])


def test_sign_off_records_who_and_a_later_edit_reopens_it_in_the_history_too(user):
    user.press("Ctrl+Return")
    user.sign("Paroxysmal AF", "CD")
    assert "Signed by CD" in user.header.progress.text()
    user.press("Home", "2")
    user.click_button(user.dialog(), "Reopen it")
    assert "Reopened since CD signed" in user.header.progress.text()
    user.press("H")
    table = user.dialog().table
    assert [(table.topLevelItem(i).text(1), table.topLevelItem(i).text(2)) for i in range(2)] == [
        (login_name(), "Relabelled as Ectopy, 10 s from 23:40:00"),
        ("CD", "Signed off: Paroxysmal AF"),
    ]


def test_a_conclusion_has_lines_and_outlasts_a_look_at_the_strip(user):
    user.press("Ctrl+Return")
    field = user.dialog().fields["Conclusion"]
    field.selectAll()
    QTest.keyClicks(field, "1. <b>AF")
    QTest.keyClick(field, Qt.Key.Key_Return)
    QTest.keyClick(field, Qt.Key.Key_Escape)
    assert user.state.log == ()
    user.press("Ctrl+Return")
    form = user.dialog()
    QTest.keyClicks(form.fields["Conclusion"], "2. No pause")
    user.until(lambda: form.page.words)
    QTest.keyClick(form.fields["Signed by"], Qt.Key.Key_Return)
    user.click_button(form, "Sign anyway")
    user.until(lambda: user.state.signature and not user.autosave.pending)
    assert Review.load(user.autosave.path).state.conclusion == "1. <b>AF\n2. No pause"


def test_reference_annotations_show_in_a_lane_and_can_be_imported(new_user, real):
    user = new_user().open(real("mitdb/202"))
    user.until(lambda: user.reference)
    action = user.window.menus.action("import_reference_labels")
    action.trigger()
    user.until(lambda: not user.autosave.pending)
    assert "flutter" in map(Review.load(user.autosave.path).label_at, range(1800))


def test_a_key_does_not_change_a_selection_that_is_out_of_view(user):
    user.press("Home", "PgDown", "PgDown", "PgDown", "PgDown", "7")
    assert (user.state.log, user.view.start_s < 5) == ((), True)
    user.press("7")
    assert user.review.label_at(5) == "noise"


def test_closing_a_flag_accepts_no_label_and_a_dismissed_symptom_is_not_reported(user):
    user.press("Down", "Down", "F")
    user.fill("is this AF?")
    user.press("Y")
    user.fill("23:50", "wrong day")
    for kind, key in (("flag", "Return"), ("symptom", "Delete")):
        user.session.show_item(next(item for item in user.items if item.kind == kind))
        user.press(key)
    assert (user.header.progress.text(), symptom_marks(user.state)) == ("Reviewed 0.0%", [])


def test_the_window_fits_a_full_hd_screen_at_200_percent(user):
    assert user.window.minimumSizeHint().width() <= 960
    assert user.window.minimumSizeHint().height() <= 540
