import re
from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel

import afviewer
from afviewer import Label, Review
from afviewer.findings import atrial, signal
from afviewer.ui.session.pager import Pager
from afviewer.ui.session.viewport import Span

FALSE_AF = [(100, 130), (200, 260), (400, 450)]


@pytest.fixture
def user(new_user, real):
    """At mitdb 202, in which some sinus rhythm is called AF."""
    header = real("mitdb/202")
    analysis = afviewer.analyze(afviewer.open_recording(header))
    labels = analysis.labels.painted((*span, Label.AF.code) for span in FALSE_AF)
    Review(replace(analysis, labels=labels)).save(header.with_suffix(".afreview.h5"))
    return new_user().open(header)


def find_unusual(user):
    user.window.menus.action("find_unusual_beats").trigger()
    user.until(lambda: not user.aids.busy)


def show(user, kind, start_s=None):
    user.show_item(next(i for i in user.items if i.kind == kind and start_s in (None, i.start_s)))


def af_before(user, end_s=600):
    return [(run.start_s, run.end_s) for run in user.state.af_runs if run.end_s < end_s]


def test_one_key_puts_the_heat_on_the_strip_and_takes_it_off(user):
    plain = user.strip.grab().toImage()
    user.press("W")
    user.until(lambda: user.strip.heat.heats)
    assert user.strip.grab().toImage() != plain
    user.press("W")
    assert user.strip.grab().toImage() == plain


def test_an_unusual_beat_is_listed_with_its_path_and_its_verdict_lasts(user, new_user):
    find_unusual(user)
    show(user, signal.UNUSUAL)
    key = user.item.key
    user.until(lambda: user.evidence.evidence and user.evidence.evidence.path)
    assert user.evidence.tabs.tabText(user.evidence.tabs.currentIndex()) == "Own normal"
    assert user.evidence.evidence.path.score > 2.5
    user.evidence.grab()
    user.press("Return")
    assert user.state.unreviewed_s(0, 1800) == 1800  # it says nothing about the rhythm
    user.until(lambda: not user.autosave.pending)
    later = new_user().open(user.recording.path)
    find_unusual(later)
    assert [item.key for item in later.items if item.done] == [key]


def test_a_correction_brings_one_list_that_waits_for_a_key(user):
    show(user, "episode", 100)
    user.press("1")
    user.until(user.worklist.suggested.isVisible)
    assert af_before(user) == FALSE_AF[1:]
    user.press("L", "X", "Esc", "L")  # a look at the strip does not put it back
    user.until(lambda: user.group_review.seen)
    out_s = 10 * user.group_review.members[0]
    assert user.group_review.heading().keys["Enter"] == "label 10 as Sinus"
    user.press("Return", "Return")  # the second must not reach the strip that was picked out
    assert (af_before(user), len(user.state.log)) == ([(out_s, out_s + 10)], 2)
    assert user.strip.isVisible()
    user.press("Ctrl+Z")
    assert af_before(user) == FALSE_AF[1:]


def test_a_rejected_list_changes_nothing_and_does_not_come_back(user):
    show(user, "episode", 100)
    user.press("1")
    user.until(user.worklist.suggested.isVisible)
    user.press("L", "Delete")
    user.until(lambda: not user.aids.busy)
    assert (len(user.state.log), user.worklist.suggested.isVisible()) == (1, False)


def test_one_key_labels_a_group_less_what_is_picked_out_and_undo_brings_it_back(user, monkeypatch):
    find_unusual(user)
    user.press("A")
    user.until(lambda: user.group_review.seen)
    members = user.group_review.members.tolist()
    box = user.group_page.grid.frame(2).topLeft().toPoint()
    QTest.mouseClick(user.group_page.grid, Qt.MouseButton.LeftButton, pos=box + type(box)(9, 9))
    user.press("S", "B", "Shift+Return")
    assert user.state.log == ()
    user.press("6")
    user.qtbot.wait(200)
    user.press("6")
    assert [user.review.label_at(10 * s + 5) is Label.OTHER for s in members] == [
        s != members[2] for s in members
    ]
    assert (user.group_review.number, len(user.state.log)) == (1, 1)
    user.press("Ctrl+Z")
    assert set(user.group_review.members) == set(members)
    assert user.group_review.picked_out == {members[2]}

    user.press("Right", "Esc")
    assert user.strip.isVisible()
    assert user.view.selection.start_s == 10 * user.group_review.members[1]
    monkeypatch.setattr(Pager, "glance_s", 0)
    user.press("A")
    while user.group_page.isVisible():
        user.until(lambda: user.group_review.seen)
        user.press("Return")
    assert user.state.unreviewed_s(0, 1800) < 120
    doubted = [item for item in user.items if item.kind in (signal.UNUSUAL, "uncertain")]
    assert all(user.state.unreviewed_s(item.start_s, item.end_s) > 0 for item in doubted)


def test_groups_that_come_after_the_reviewer_has_moved_on_stay_away(user):
    user.press("Esc", "A", "Return")
    user.until(lambda: not user.aids.busy)
    assert (user.group_page.isVisible(), len(user.state.log)) == (False, 1)


def test_more_like_this_shows_sinus_for_sinus_and_the_worklist_leads_back(user):
    user.go("00:05:05")
    user.press("K")
    user.until(user.group_page.isVisible)
    assert user.group_review.members.max() < 113  # where the AF begins
    show(user, "episode", 100)
    assert user.strip.isVisible()


def test_more_like_a_corrected_stretch_proposes_that_correction(user):
    user.view.show(Span(100, 130))
    user.press("1", "K")
    user.until(user.group_page.isVisible)
    assert "as Sinus" in user.group_review.heading().keys["Enter"]
    assert user.group_review.group.proposed is Label.SINUS


def test_more_like_an_unusual_beat_are_the_others_of_its_shape(user):
    find_unusual(user)
    show(user, signal.UNUSUAL)
    count = int(re.search(r"\d+", user.item.note)[0])
    user.press("K")
    assert 0 < len(user.group_review.members) < count
    assert user.aids.unusual.scores[user.group_review.members].min() > 2.5


def test_the_second_opinion_comes_on_request_and_can_be_cancelled(user):
    user.press("J")
    QTest.mouseClick(user.window.footer.cancel, Qt.MouseButton.LeftButton)
    assert (user.aids.busy, user.aids.opinion) == (False, None)
    user.press("J")
    user.until(lambda: user.aids.opinion)
    assert {(i.start_s, i.end_s) for i in user.items if i.kind == atrial.DISPUTED} >= set(
        FALSE_AF[1:]
    )
    show(user, atrial.DISPUTED, 200)
    user.until(lambda: user.evidence.evidence)
    assert user.evidence.tabs.tabText(user.evidence.tabs.currentIndex()) == "Spectra"
    user.evidence.grab()
    assert user.state.log == ()


def test_the_neural_methods_can_be_chosen(user):
    pytest.importorskip("torch")
    user.press("A")
    user.until(user.group_page.isVisible)
    plain = [group.segments.tolist() for group in user.group_review.groups]
    user.press("K")
    user.until(lambda: len(user.group_review.groups) == 1)
    user.choose("Methods", "Neural: IMSAT, VAT, own autoencoder")
    user.press("A")
    user.until(lambda: len(user.group_review.groups) > 1)
    assert [group.segments.tolist() for group in user.group_review.groups] != plain


def test_signing_tells_of_open_hints_and_no_aid_runs_unasked(user, new_user):
    find_unusual(user)
    user.press("Ctrl+Return")
    assert any(
        "disputed or unusual" in label.text() for label in user.dialog().findChildren(QLabel)
    )
    user.sign("Seen.", "AB")
    user.until(lambda: user.state.signature and not user.autosave.pending)
    later = new_user().open(user.recording.path)
    later.until(lambda: not later.aids.busy)
    assert later.aids.hints == []
