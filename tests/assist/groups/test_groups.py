from dataclasses import replace

import numpy as np
import pytest
from support import made_up_analysis

from afviewer import Label, Review
from afviewer.assist.groups.group import Group, Segments, group_relabelling, in_display_order
from afviewer.assist.groups.likeness import group_segments, similar_segments
from afviewer.assist.groups.suggestions import suggestions
from afviewer.assist.methods import CLASSICAL_METHODS, k_means
from afviewer.detection import Detector
from afviewer.findings.standing import findings_of
from afviewer.labels import Status
from afviewer.records.formats.wfdb.annotations import read_annotations
from afviewer.review.log.edits import Action, Change

FALSE_AF = [(100, 130), (200, 260), (400, 450), (700, 730)]  # in the sinus rhythm of mitdb 202


@pytest.fixture(params=["plain", "neural"])
def methods(request):
    if request.param == "plain":
        return CLASSICAL_METHODS
    pytest.importorskip("torch")
    from afviewer.training.aids.on_record import NEURAL

    return NEURAL


@pytest.fixture
def misled(studied):
    """A review of mitdb 202 in which some sinus rhythm is called AF, and its embeddings."""
    recording, analysis = studied("mitdb/202")
    labels = analysis.labels.painted((*span, Label.AF.code) for span in FALSE_AF)
    # Its fast AF has ST episodes, which would keep half of the true AF out of any group.
    return Review(replace(analysis, labels=labels, delineation=None)), Detector.load().embed(
        recording
    )


def segments_of(spans):
    return {segment for a, b in spans for segment in range(a // 10, b // 10)}


def test_false_af_and_true_af_are_in_different_groups(misled, methods):
    review, points = misled
    found, free = group_segments(review.state, points, methods), Segments.of(review.state).free
    assert sorted(np.concatenate([group.segments for group in found])) == list(np.flatnonzero(free))
    assert len(found) <= 10
    false = segments_of(FALSE_AF)
    assert false <= set(found[0].segments)  # the most doubtful
    assert len(found[0].segments) <= len(false) + 4


def test_a_correction_is_proposed_where_it_is_due_and_changes_nothing(misled, methods):
    review, points = misled
    assert suggestions(review.state, points, methods) == []
    review.relabel(*FALSE_AF[0], "sinus")
    (group,) = suggestions(review.state, points, methods)
    # The detector also calls 1160 to 1180 s AF, where the reference has none.
    assert set(group.segments) - segments_of([(1160, 1180)]) == segments_of(FALSE_AF[1:])
    assert group.proposed is Label.SINUS
    assert review.label_at(220) is Label.AF
    assert suggestions(review.state, points, methods, declined=set(group.segments)) == []
    review.undo()
    assert suggestions(review.state, points, methods) == []


def test_a_slip_on_two_ordinary_segments_is_not_spread_over_the_rest(studied):
    recording, analysis = studied("mitdb/201")
    review = Review(analysis)
    review.relabel(100, 120, "noise")
    found = suggestions(review.state, Detector.load().embed(recording), CLASSICAL_METHODS)
    assert sum(len(group.segments) for group in found) < 10


def test_more_like_a_segment_of_bigeminy_have_ventricular_beats(studied):
    recording, analysis = studied("mitdb/106")
    beats = read_annotations(recording.annotations)
    counts = np.histogram(beats.beats_s[np.isin(beats.beat_symbols, ["V"])], analysis.edges_s)[0]
    start_s = 10.0 * np.flatnonzero(counts == 5)[3]
    (group,) = similar_segments(
        Review(analysis).state, Detector.load().embed(recording), (start_s, start_s + 10)
    )
    assert len(group.segments) >= 20
    assert start_s / 10 not in group.segments
    assert np.mean(counts[group.segments] >= 2) > 0.9


def everything(review, label, left_out=()):
    review.apply(group_relabelling(review.state, Group("", np.arange(60)), label, left_out))


def test_labelling_a_group_spares_the_picked_out_the_reviewed_and_what_needs_its_own_look():
    beats_s = np.delete(np.arange(0.5, 600), [303, 304, 305])
    review = Review(made_up_analysis(beats_s=beats_s))
    review.relabel(104, 106, "af")
    review.apply([Change(Action.FLAG, 400, 410)])
    everything(review, Label.NOISE, left_out=[20])
    kept = [t for t in range(5, 600, 10) if review.label_at(t) is not Label.NOISE]
    assert kept == [105, 205, 305, 405]
    assert [finding.kind for finding in findings_of(review.state)] == ["pause"]
    review.undo()
    assert review.state.labels.total_s([Label.NOISE.code]) == 0


def test_relabelling_an_episodes_segments_leaves_no_sliver_and_accepting_changes_no_label():
    review = Review(made_up_analysis((97.0, 133.0, "af")))
    review.apply(
        group_relabelling(review.state, Group("", np.array([10, 11, 12])), Label.SINUS, ())
    )
    assert review.state.af_runs == []
    review.undo()
    everything(review, None)
    assert [(run.start_s, run.end_s) for run in review.episodes()] == [(97, 133)]
    assert review.state.statuses.total_s([Status.ACCEPTED.code]) == 600


def test_the_first_page_has_the_typical_the_borderline_and_the_doubtful():
    analysis = made_up_analysis()
    analysis.p_af[33] = 0.25
    order, rows = in_display_order(Group("", np.arange(60)), Segments.of(Review(analysis).state))
    assert order[:9].tolist() == [0, 1, 2, 3, 56, 57, 58, 59, 33]
    assert (sorted(order), len(rows)) == (list(range(60)), 3)


def test_segments_that_are_all_the_same_are_one_group():
    assert set(k_means(np.ones((50, 8)), 3)) == {0}
