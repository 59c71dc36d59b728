import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule
from support import made_up_analysis, names

from afviewer import Label, Review, ReviewError
from afviewer.findings.decisions import confirmation
from afviewer.findings.worklist import worklist
from afviewer.measurements.summary import Summary
from afviewer.review import decisions
from afviewer.review.log.edits import Action, Change
from afviewer.review.log.replay import login_name
from afviewer.review.tables import segment_table


@pytest.fixture
def review():
    return Review(made_up_analysis((100, 200, "af"), (300, 320, "af"), (400, 500, "noise")))


def spans(episodes):
    return [(e.start_s, e.end_s, e.label) for e in episodes]


def kinds(review):
    return [item.kind for item in worklist(review.state)]


def test_short_runs_are_listed_apart_and_count_in_the_burden_of_the_analysed_time(review):
    assert spans(review.episodes()) == [(100, 200, "af")]
    assert spans(review.short_runs()) == [(300, 320, "af")]
    assert Summary.of(review.state).burden == 120 / 500


def test_the_length_of_an_episode_is_a_setting_that_is_saved(review, tmp_path):
    Review(review.state.analysis, shortest_episode_s=15).save(tmp_path / "a.h5")
    assert len(Review.load(tmp_path / "a.h5").episodes()) == 2


def test_an_episode_runs_on_through_regular_af_and_is_named_by_the_greater_part(review):
    review.relabel(200, 310, "af_regular")
    assert spans(review.episodes()) == [(100, 320, "af")]
    review.relabel(190, 200, "af_regular")
    assert spans(review.episodes()) == [(100, 320, "af_regular")]


def test_status_tells_accepted_from_relabelled_and_the_detectors_label_stays(review):
    review.relabel(100, 110, "flutter", reviewer="AB")
    review.accept(100, 120)
    table = {name: column.astype(str) for name, column in segment_table(review.state).items()}
    assert list(table["label"][10:13]) == ["flutter", "af", "af"]
    assert list(table["detected"][10:13]) == ["af", "af", "af"]
    assert list(table["status"][10:13]) == ["relabelled", "accepted", "unreviewed"]
    assert [edit.reviewer for edit in review.state.log] == ["AB", login_name()]


@pytest.mark.parametrize(
    "edit", [(20, 10, "af"), (700, 800, "af"), (0, np.nan, "af"), (0, 10, "afib")]
)
def test_an_edit_that_makes_no_sense_is_refused_and_leaves_no_trace(review, edit):
    with pytest.raises(ValueError, match=r"no span|no label"):
        review.relabel(*edit)
    assert review.state.log == ()


def test_reanalysis_keeps_what_was_relabelled_and_accepted_and_reopens_a_signed_review(review):
    review.relabel(0, 50, "flutter")
    review.accept(100, 200)
    review.apply([Change(Action.SIGN)])
    review.set_analysis(replace(made_up_analysis((0, 60, "af")), provenance={"models": "newer"}))
    assert [review.label_at(t) for t in (25, 55, 150, 310)] == ["flutter", "af", "af", "sinus"]
    assert review.state.signature is None


def test_another_recordings_analysis_is_refused(review):
    with pytest.raises(ReviewError, match="another recording"):
        review.set_analysis(made_up_analysis(fingerprint="0" * 64))


def test_adding_a_beat_or_excluding_noise_removes_a_false_pause():
    review = Review(made_up_analysis(beats_s=[*range(100), *range(103, 600)]))
    assert Summary.of(review.state).findings == {"pause": 1}
    review.apply([Change(Action.ADD_BEAT, 101, 101)])
    assert "pause" not in Summary.of(review.state).findings
    review.undo()
    review.relabel(90, 110, "noise")
    assert not Summary.of(review.state).findings


def test_accepting_noise_does_not_hide_a_pause_within_it():
    review = Review(made_up_analysis((90, 110, "noise"), beats_s=[*range(100), *range(103, 600)]))
    review.accept(0, 600)
    assert [(item.kind, item.done) for item in worklist(review.state)] == [("pause", False)]


def test_the_worklist_leads_with_flags_and_danger_and_then_with_what_is_at_stake():
    beats_s = [*range(50), *range(53, 600)]
    review = Review(
        made_up_analysis(
            (60, 100, "af"),
            (110, 120, "af"),
            (200, 400, "af"),
            (500, 540, "af_regular"),
            beats_s=beats_s,
        )
    )
    review.apply(
        [Change(Action.SYMPTOM, 590, 590, text="dizzy"), Change(Action.FLAG, 0, 10, text="?")]
    )
    assert [(i.kind, i.time_s) for i in worklist(review.state)] == [
        ("flag", 0), ("pause", 49), ("symptom", 590),
        ("regular", 500), ("episode", 200), ("episode", 60), ("short_run", 110),
    ]  # fmt: skip


def test_flagging_a_span_again_reopens_its_flag(review):
    review.apply([Change(Action.FLAG, 0, 10, text="first")])
    review.apply(confirmation(review.state, worklist(review.state)[0]))
    assert worklist(review.state)[0].done
    review.apply([Change(Action.FLAG, 0, 10, text="second")])
    assert not worklist(review.state)[0].done


def test_an_episode_can_be_moved_split_and_merged(review):
    review.apply(decisions.move_episode_edge(review.state, review.episodes()[0], True, 90.5))
    review.apply(decisions.move_episode_edge(review.state, review.episodes()[0], False, 190.5))
    review.apply(decisions.split_episode(review.state, 140))
    assert spans(review.episodes()) == [(90.5, 139.5, "af"), (140.5, 190.5, "af")]
    review.apply(decisions.merge_episodes(review.state, 100, 310))
    assert spans(review.episodes()) == [(90.5, 320, "af")]


class Reviewing(RuleBasedStateMachine):
    """Any sequence of edit, undo, redo, save and load gives what a stack of label lists gives."""

    def __init__(self):
        super().__init__()
        self.folder = tempfile.TemporaryDirectory()
        self.path = Path(self.folder.name) / "a.afreview.h5"
        self.review = Review(made_up_analysis((20, 50, "af"), duration_s=100.0))
        self.past, self.future = [["sinus"] * 20 + ["af"] * 30 + ["sinus"] * 50], []

    @rule(
        start=st.integers(0, 99),
        length=st.integers(1, 60),
        label=st.none() | st.sampled_from(Label),
        who=st.text(st.characters(codec="utf-8", min_codepoint=1), min_size=1),
    )
    def edit(self, start, length, label, who):
        labels = list(self.past[-1])
        if label:
            self.review.relabel(start, start + length, label, who, comment=who)
            labels[start : start + length] = [label] * len(labels[start : start + length])
        else:
            self.review.accept(start, start + length, who)
        self.past, self.future = [*self.past, labels], []

    @rule()
    def undo(self):
        self.review.undo()
        if len(self.past) > 1:
            self.future.append(self.past.pop())

    @rule()
    def redo(self):
        self.review.redo()
        if self.future:
            self.past.append(self.future.pop())

    @rule(reopen=st.booleans())
    def save(self, reopen):
        self.review.save(self.path)
        loaded = Review.load(self.path)
        assert loaded.state.log == self.review.state.log
        self.review = loaded if reopen else self.review

    @invariant()
    def labels_agree(self):
        assert names(self.review.state.labels.at(np.arange(100) + 0.5)) == self.past[-1]

    def teardown(self):
        self.folder.cleanup()


TestReviewing = Reviewing.TestCase
TestReviewing.settings = settings(max_examples=30, stateful_step_count=25)


def test_an_uncertain_stretch_stops_where_an_episode_begins():
    analysis = made_up_analysis((107, 200, "af"))
    analysis.p_af[10] = 0.4
    assert ("uncertain", 100, 107) in [item.key for item in worklist(Review(analysis).state)]
