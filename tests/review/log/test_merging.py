"""When two people work at once, the last explicit decision on any time is in force."""

from datetime import timedelta
from itertools import permutations

import pytest
from support import clock_off_by, made_up_analysis, with_classes

from afviewer import Review
from afviewer.findings import decisions, standstill
from afviewer.findings.standing import findings_of
from afviewer.findings.worklist import worklist
from afviewer.review.log.replay import now

YEAR = timedelta(days=365)


def two_windows(path, analysis):
    Review(analysis).save(path)
    return Review.load(path), Review.load(path)


def accept_rest(review):
    review.apply(decisions.acceptance_of_rest(review.state, worklist(review.state)), "B")


@pytest.fixture
def path(tmp_path):
    return tmp_path / "a.afreview.h5"


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
@pytest.mark.parametrize("label", ["af", "noise"])
def test_a_bulk_accept_never_paints_over_a_colleagues_decision(path, label, order):
    windows = a, b = two_windows(path, with_classes("NNNV" * 50))
    a.relabel(20, 120, label, "A")
    expected = a.label_at(50), list(a.beats().classes)
    accept_rest(b)
    b.sign("No AF", "B")
    for window in order:
        windows[window].save(path)
    saved = Review.load(path)
    assert (saved.label_at(50), list(saved.beats().classes), saved.signature) == (*expected, None)
    assert saved.state.unreviewed_s(0, 200) == 0


def test_a_bulk_accept_does_not_confirm_what_a_colleague_has_dismissed(path):
    a, b = two_windows(path, with_classes("N" * 20, [1.0] * 10 + [4.0] + [1.0] * 9))
    (pause,) = (item for item in worklist(a.state) if item.kind is standstill.PAUSE)
    a.apply(decisions.dismissal(a.state, pause))
    b.apply(decisions.confirmation_in_bulk(b.state, worklist(b.state)))
    a.save(path)
    b.save(path)
    assert standstill.PAUSE not in [finding.kind for finding in findings_of(b.state)]


def test_time_that_is_accepted_over_a_colleagues_noise_gets_its_beats_back(path):
    a, b = two_windows(path, with_classes("N" * 100))
    a.relabel(20, 60, "noise")
    a.save(path)
    b.accept(20, 60)
    b.save(path)
    assert (b.label_at(30), set(b.beats().classes)) == ("sinus", {"normal"})


def test_a_wrong_clock_dates_only_its_own_edits():
    review = Review(made_up_analysis())
    with clock_off_by(YEAR):
        review.relabel(0, 60, "af")
    review.sign("AF")
    assert abs(review.signature.time - now()) < timedelta(minutes=1)


@pytest.mark.parametrize(
    "errors", [*permutations([-YEAR, timedelta(0), timedelta(minutes=5)], 2), (YEAR, timedelta(0))]
)
@pytest.mark.parametrize("has_seen_the_first", [False, True])
def test_the_later_edit_counts_whatever_the_clocks_say(path, errors, has_seen_the_first):
    first, second = two_windows(path, made_up_analysis())
    with clock_off_by(errors[0]):
        first.relabel(0, 60, "af")
        first.save(path)
    with clock_off_by(errors[1]):
        second = Review.load(path) if has_seen_the_first else second
        second.relabel(0, 60, "flutter")
        second.save(path)
    first.save(path)
    assert first.label_at(5) == Review.load(path).label_at(5) == "flutter"


def test_an_earlier_edit_that_is_saved_later_does_not_overrule_a_later_one(path):
    first, second = two_windows(path, made_up_analysis())
    with clock_off_by(-timedelta(minutes=1)):
        first.relabel(0, 60, "af")
    second.relabel(30, 60, "flutter")
    second.save(path)
    first.save(path)
    assert (first.label_at(5), first.label_at(35)) == ("af", "flutter")
