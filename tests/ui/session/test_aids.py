from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel

import afviewer
from afviewer import Label, Review
from afviewer.findings import atrial, signal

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
