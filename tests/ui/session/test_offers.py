import re
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from afviewer import Label, Review, open_recording
from afviewer.analysis import Source
from afviewer.analysis.delineation import Mark, Quantity
from afviewer.labels import BeatClass
from afviewer.review.templates import qrs_set_by_reader_ms, templates_of
from afviewer.ui.session.viewport import Span

FALSE_AF = [(100, 130), (200, 300), (400, 500), (600, 700)]


@pytest.fixture
def at(new_user, real, studied):
    """Opens a real record, whose analysis may be spoilt first."""

    def open_record(record, spoil=lambda analysis: analysis):
        header, analysis = real(record), studied(record)[1]
        analysis = replace(spoil(analysis), source=Source.of(open_recording(header)))
        Review(analysis).save(header.with_suffix(".afreview.h5"))
        user = new_user().open(header)
        user.press("Esc")
        return user

    return open_record


def with_false_af(analysis):
    labels = analysis.labels.painted((*span, Label.AF.code) for span in FALSE_AF)
    p_af = np.where(labels.prevailing(analysis.edges_s) == Label.AF.code, 0.8, analysis.p_af)
    return replace(analysis, labels=labels, p_af=p_af.astype(np.float32))


def without_pvcs(analysis):
    normal = np.zeros_like(analysis.classification.classes)
    return replace(analysis, classification=replace(analysis.classification, classes=normal))


@pytest.fixture
def user(at):
    """Has corrected the first of the false episodes in mitdb 202."""
    user = at("mitdb/202", with_false_af)
    user.view.show(Span(*FALSE_AF[0]))
    user.press("1")
    user.until(user.worklist.offer.isVisible)
    return user


def false_af(user):
    return [(run.start_s, run.end_s) for run in user.state.af_runs if run.end_s < 1000]


def open_page(user):
    user.until(user.worklist.offer.isVisible)
    user.press("L")
    user.until(lambda: user.offer_review.seen and user.offer_review.answered)


def test_a_correction_costs_two_more_keys_and_one_undo(user):
    offered = r"5 min \d+ s more look like this  \[L]\nAF → Sinus or ectopy"
    assert re.fullmatch(offered, user.worklist.offer.text())
    assert false_af(user) == FALSE_AF[1:]
    user.press("L", "Return")  # before the page could be seen
    assert len(user.state.log) == 1
    user.until(lambda: user.offer_review.seen and user.offer_review.answered)
    assert user.offer_review.heading().keys["Enter"].startswith("change 5 min")
    user.press("Return")
    assert (false_af(user), len(user.state.log), user.offer_page.isVisible()) == ([], 2, False)
    user.press("Ctrl+Z")
    assert false_af(user) == FALSE_AF[1:]


def test_the_overview_shows_what_would_change(user):
    def is_marked(time_s):
        image = user.overview.grab().toImage()
        return image.pixelColor(round(user.overview.scale.x(time_s)), 14) == user.theme.accent

    assert (is_marked(450), is_marked(550)) == (True, False)
    user.press("Ctrl+Z")
    assert not is_marked(450)


def test_an_answer_outlasts_a_look_at_the_strip_and_is_kept(user):
    open_page(user)
    first, second = (user.offer_review.thumbnail(place).span for place in (0, 1))
    box = user.offer_page.grid.frame(0).topLeft().toPoint() + QPoint(9, 9)
    QTest.mouseClick(user.offer_page.grid, Qt.MouseButton.LeftButton, pos=box)
    user.press("Right", "5", "Z")
    assert user.strip.isVisible()
    open_page(user)
    user.press("Return")
    assert [user.review.label_at(sum(span) / 2) for span in (first, second)] == ["af", "flutter"]


def test_declining_reviews_nothing_and_ends_the_offer(user):
    reviewed = user.state.statuses.codes.tolist()
    open_page(user)
    user.press("Shift+Delete")
    user.until(lambda: not user.offering.busy)
    assert (false_af(user), user.worklist.offer.isVisible()) == (FALSE_AF[1:], False)
    assert user.state.statuses.codes.tolist() == reviewed
    assert user.window.footer.remark.text() == "Declined a suggestion"


def test_a_slip_is_not_told_to_look_like_the_whole_recording(at):
    user = at("mitdb/100")
    user.view.show(Span(300, 310))
    user.press("3")
    user.until(user.worklist.offer.isVisible)
    assert user.worklist.offer.text().startswith("Are more strips like this?")
    open_page(user)
    assert user.offer_review.heading().keys["Enter"] == "keep all as they are"
    user.press("Esc", "Return")
    user.until(lambda: not user.offering.busy)
    assert not user.worklist.offer.isVisible()


def test_one_pvc_brings_back_the_others(at, studied):
    user, truth = at("mitdb/119", without_pvcs), Review(studied("mitdb/119")[1]).state.beats
    user.view.go_to(float(truth.times_of(BeatClass.VENTRICULAR)[20]))
    user.press("Shift+V")
    open_page(user)
    user.offer_page.grab()
    for place in user.offer_review.places:
        beat = truth.between(*user.offer_review.thumbnail(place).span)
        is_pvc = BeatClass.VENTRICULAR.code in truth.classes[beat]
        user.press(*["X"] * (is_pvc != user.offer_review.thumbnail(place).is_ticked), "Right")
    user.press("Return")
    assert np.mean(user.state.beats.classes == truth.classes) > 0.99


def with_a_false_long_qt(analysis):
    """The QRS ends after 60 ms, so that nothing is allowed for its true width."""
    marks_ms = analysis.delineation.marks_ms.copy()
    marks_ms[:, Mark.J_POINT] = marks_ms[:, Mark.QRS_ONSET] + 60
    marks_ms[:, Mark.T_END] = marks_ms[:, Mark.QRS_ONSET] + 500
    return replace(analysis, delineation=replace(analysis.delineation, marks_ms=marks_ms))


def test_one_moved_mark_is_offered_for_the_beats_like_it(at):
    user = at("mitdb/104", with_a_false_long_qt)
    user.view.go_to(615)
    user.press("Shift+T")
    user.until(lambda: user.trend_review.beat(user.trend_review.epoch))
    onset_ms = user.trend_review.beat(user.trend_review.epoch).marks_ms[Mark.QRS_ONSET]
    user.trend_review.move_mark(Mark.J_POINT, onset_ms + 230)
    open_page(user)
    captions = [user.offer_review.thumbnail(place).caption for place in range(6)]
    assert any("in ▲ Long QT" in caption for caption in captions)  # which is false, and goes
    user.press("Return")
    assert np.nanmedian(user.state.delineation.interval_ms(Quantity.QRS)) == pytest.approx(
        230, abs=9
    )
    assert user.median_beat.isVisible()
    largest = max(templates_of(user.state), key=lambda template: len(template.members))
    assert qrs_set_by_reader_ms(user.state, largest) == pytest.approx(230, abs=9)


def test_an_urgent_finding_is_dismissed_only_on_the_page(at):
    user = at("mitdb/223")

    def runs():
        return {each.span for each in user.review.findings() if each.title == "Non-sustained VT"}

    user.show_item(next(item for item in user.items if item.span == min(runs())))
    user.press("Delete", "Esc")
    before = runs()
    open_page(user)
    review = user.offer_review
    ticked = {each.span for each in map(review.thumbnail, review.places) if each.is_ticked}
    user.press("Return")
    assert before - runs() == ticked & before != set()


def test_the_neural_methods_can_be_chosen(user):
    pytest.importorskip("torch")
    user.choose("Methods", "Neural: VAT, IMSAT, own autoencoder")
    user.view.show(Span(200, 220))
    user.press("1")
    open_page(user)
    assert user.offering.offer.learner.learn.__name__ == "vat"
    user.press("Return")
    assert not user.state.labels.touches([Label.AF.code], 200, 500)
