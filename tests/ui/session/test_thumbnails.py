"""The pages of thumbnails: of events, and of the beats behind a histogram's bar."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from afviewer.labels import BeatClass
from afviewer.review.beat_changes import reclassification
from afviewer.ui.session.session import Mode


@pytest.fixture
def reader(user):
    """At the thumbnails of 25 ventricular runs. The last in time is the longest."""
    beats_s = user.state.beats.times_s[:250].reshape(25, 10)
    in_runs_s = np.append(beats_s[:, :3], beats_s[-1, 3])
    user.apply([reclassification(in_runs_s, BeatClass.VENTRICULAR)])
    user.take_up(runs(user)[0])
    return user


def runs(user):
    return [item for item in user.items if item.kind == "ventricular_run"]


def look(user, review):
    """Wait until the page is drawn, and has been up for a glance."""
    user.until(review.check_seen)


def test_many_events_of_a_kind_open_as_thumbnails_with_the_worst_first(reader):
    assert (reader.event_page.isVisible(), reader.event_review.count) == (True, 25)
    assert reader.event_review.items[0].beats == 4


def test_a_page_is_confirmed_only_after_it_has_been_seen_and_the_next_is_not(reader):
    reader.press("Return")
    assert not any(item.done for item in runs(reader))
    look(reader, reader.event_review)
    reader.press("Return", "Return")
    assert sum(item.done for item in runs(reader)) == 20
    assert len(reader.event_review.open_on_page) == 5
    reader.press("Ctrl+Z")
    assert not any(item.done for item in runs(reader))


def test_what_is_dismissed_or_named_singly_stays_so_when_the_page_is_confirmed(reader):
    look(reader, reader.event_review)
    reader.press("Delete", "Q")
    QTest.keyClicks(reader.dialog().list, "Other: type")
    QTest.keyClick(reader.dialog().list, Qt.Key.Key_Return)
    reader.fill("Ashman run")
    reader.press("Return")
    first, second, third = reader.event_review.items[:3]
    assert (first.dismissed, second.title) == (True, "Ashman run")
    assert (third.done, third.dismissed) == (True, False)


def test_space_confirms_only_the_thumbnail_at_the_cursor(reader):
    look(reader, reader.event_review)
    reader.press("Space")
    assert [item.done for item in reader.event_review.items[:2]] == [True, False]


def test_after_the_last_page_the_worklist_goes_on(reader):
    for _ in range(2):
        look(reader, reader.event_review)
        reader.press("Shift+Delete")
    assert all(item.dismissed for item in runs(reader))
    assert (reader.mode, reader.item.done) == (Mode.STRIP, False)


def test_a_double_click_shows_a_thumbnail_on_the_strip(reader):
    grid, item = reader.event_page.grid, reader.event_review.items[6]
    for click in (QTest.mouseClick, QTest.mouseDClick):
        click(grid, Qt.MouseButton.LeftButton, pos=grid.frame(6).center().toPoint())
    assert (reader.strip.isVisible(), reader.item.key) == (True, item.key)


def test_the_histogram_opens_at_the_longest_rr_where_a_missed_beat_shows(user):
    beats_s = user.state.beats.times_s
    user.apply([reclassification(beats_s[100:103], BeatClass.ARTEFACT)])
    user.press("Shift+H")
    review = user.histogram_review
    user.until(lambda: review.count)
    assert review.thumbnail(0).span == pytest.approx(beats_s[[99, 103]])


def test_a_click_on_a_bar_shows_its_beats_and_a_key_reclassifies_one(user):
    user.press("Shift+H")
    review, bars = user.histogram_review, user.bars
    user.until(lambda: review.count)
    QTest.mouseClick(bars, Qt.MouseButton.LeftButton, pos=bars.room(0).bottomLeft().toPoint())
    shortest = review.thumbnail(0).span
    assert shortest.end_s - shortest.start_s < 0.5
    look(user, review)
    user.press("Shift+X")
    assert shortest.end_s not in user.review.beats().times_s


def test_a_dismissal_says_what_it_changed_and_one_key_makes_it_artefact_instead(reader):
    reader.until(lambda: reader.event_review.seen)
    run, footer = reader.item, reader.window.footer
    reader.press("Delete")
    assert footer.remark.text().endswith("4 beats became normal")
    assert footer.offer.text() == "Alt+Del: artefact instead"
    reader.press("Alt+Delete")
    assert (reader.review.label_at(sum(run.span) / 2), footer.offer.text()) == ("noise", "")
    reader.press("Ctrl+Z")
    assert set(reader.state.beats.classes[reader.state.beats.between(*run.span)]) == {0}
