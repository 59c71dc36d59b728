"""AV block, junctional rhythm, failure to capture and pauses, on made-up analyses."""

from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from conduction_script import PP_S, PR_S, Script, every_finding

from afviewer import Review
from afviewer.analysis import Conduction, PWaves, Signal
from afviewer.findings import bradycardia, decisions, standstill
from afviewer.findings.standing import events_of, findings_of
from afviewer.findings.worklist import worklist
from afviewer.labels import BeatClass
from afviewer.measurements.hrv import nn_intervals
from afviewer.presentation.events import event_detail
from afviewer.presentation.figures import figure_rows
from afviewer.presentation.figures.readers import bulk_rows
from afviewer.presentation.rows import RowId
from afviewer.presentation.worklist import item_note
from afviewer.review.beat_changes import reclassification
from afviewer.review.log.edits import Action, Change

BLOCKS = {
    "mobitz_1": lambda script: script.wenckebach(5),
    "mobitz_2": lambda script: script.mobitz_2().mobitz_2().mobitz_2(),
    "two_to_one": lambda script: script.cycles(*[None, PR_S] * 20),
    "high_grade": lambda script: script.cycles(*[None, None, PR_S] * 10),
    "complete": lambda script: script.complete_block(40),
}


def of_kind(review, kind):
    return [finding for finding in findings_of(review.state) if finding.kind == kind]


def subtype(finding):
    """The degree or the cause, as it is exported."""
    return finding.subtype and finding.subtype.export and finding.subtype.export[1]


def blocks(review):
    return [(subtype(block), block.dropped_beats) for block in of_kind(review, "av_block")]


def row(review, row_id):
    return next((r.value for r in figure_rows(review.state) if r.id is row_id), None)


def edit_beat(review, action, time_s):
    review.apply([Change(action, time_s, time_s)])


def a_night_of_wenckebach():
    script = Script()
    for _ in range(30):
        script.sinus().wenckebach()
    return script.sinus()


def test_each_event_is_one_row_and_the_gravest_is_first():
    assert [item.title for item in worklist(every_finding().review().state)] == [
        "Possible complete AV block",
        "Possible high-grade AV block",
        "Possible Mobitz II AV block",
        "Pause by failure to capture",
        "Conversion pause",
        "Sinus pause",
        "Pause by AV block",
        "Possible 2:1 AV block",
        "Possible Mobitz I AV block",
        "Possible failure to capture",
        "AF episode",
        "Slow junctional rhythm",
        "Junctional rhythm",
        "Atrial rhythm unclear",
    ]


@pytest.mark.parametrize("degree", BLOCKS)
def test_with_a_detectors_errors_the_degree_is_mostly_given_and_never_wrong(degree):
    script = BLOCKS[degree](Script().sinus()).sinus()
    assert [found for found, _ in blocks(script.review())] == [degree]
    given = [{found for found, _ in blocks(script.review(seed=seed))} for seed in range(40)]
    assert set().union(*given) <= {degree, None}
    assert sum(degree in degrees for degrees in given) >= 32


def test_a_few_p_waves_that_seem_to_conduct_do_not_break_up_a_complete_block():
    analysis = Script().sinus().complete_block(60, rr_s=1.43).sinus().analysis()
    times_s, conduction = analysis.p_waves.times_s, analysis.p_waves.conduction.copy()
    lags_s = analysis.beats_s[np.searchsorted(analysis.beats_s, times_s)] - times_s
    conduction[(lags_s > 0.12) & (lags_s < 0.26)] = Conduction.CONDUCTED
    (block,) = of_kind(Review(replace(analysis, p_waves=PWaves(times_s, conduction))), "av_block")
    assert (subtype(block), round(block.per_minute)) == ("complete", 42)


def test_a_single_dropped_beat_is_an_urgent_item():
    (item,) = worklist(Script().sinus().mobitz_2().sinus().review().state)
    assert (item.kind, item.is_urgent, item_note(item)) == ("av_block", True, "(1 dropped)")
    assert item.end_s - item.start_s == pytest.approx(2 * PP_S)


@pytest.mark.parametrize(
    "script",
    [
        Script().sinus().cycles(0.19, 0.205, None, PR_S),  # too slight to tell
        Script().sinus().cycles(None, PR_S, pp_s=1.1),  # the sinus node slows too: vagal
    ],
)
def test_a_degree_that_is_not_plain_is_not_given(script):
    assert blocks(script.review()) == [(None, 1)]


def test_a_slight_wenckebach_is_never_taken_for_mobitz_2():
    script = Script()
    for _ in range(200):
        script.sinus(30).wenckebach(prs_s=(0.2, 0.215))
    assert {degree for degree, _ in blocks(script.review(seed=0))} == {"mobitz_1", None}


def test_a_blocked_pac_is_no_block_and_gives_no_nn_interval():
    state = Script().sinus().blocked_pac().sinus().review().state
    assert findings_of(state) == []
    assert np.nanmax(nn_intervals(state)) == pytest.approx(PP_S)


def test_a_nights_wenckebach_is_one_item_and_hides_no_graver_block():
    script = a_night_of_wenckebach().mobitz_2().sinus().wenckebach(2)
    review = script.sinus(2).cycles(None, None, PR_S).wenckebach(2).sinus().review()
    items = worklist(review.state)
    assert [(subtype(item), item_note(item)) for item in items] == [
        ("high_grade", "(2 dropped)"),
        ("mobitz_2", "(1 dropped)"),
        ("mobitz_1", "(34 dropped)"),
    ]
    assert Counter(blocks(review))["mobitz_1", 1] == 30
    assert "Possible Mobitz I AV block (32)" in row(review, RowId.STILL_OPEN)


def test_a_block_that_worsens_is_cut_where_it_does():
    script = Script().sinus().cycles(*[None, PR_S] * 80)
    onset_s = script.now_s
    grave, mild = of_kind(script.complete_block(24).sinus().review(), "av_block")
    assert (subtype(mild), subtype(grave)) == ("two_to_one", "complete")
    assert grave.start_s == pytest.approx(onset_s, abs=8)


def test_gathered_blocks_are_confirmed_in_bulk_but_dismissed_one_by_one():
    review = a_night_of_wenckebach().review()
    review.apply(decisions.dismissal(review.state, worklist(review.state)[0]))
    assert len(blocks(review)) == 29
    (item,) = (item for item in worklist(review.state) if not item.done)
    review.apply(decisions.confirmation(review.state, item))
    assert row(review, RowId.ARRHYTHMIA).endswith("29 dropped beats in all; confirmed")
    assert "Mobitz I (28)" in bulk_rows(review.state)[0].value


def test_an_added_beat_ends_a_block_and_a_removed_one_makes_one():
    review = Script().sinus().mobitz_2().sinus().review()
    (dropped_s,) = review.state.p_waves.times_of(Conduction.DROPPED)
    edit_beat(review, Action.ADD_BEAT, dropped_s + PR_S)
    assert blocks(review) == []
    assert set(review.state.p_waves.conduction) == {Conduction.CONDUCTED}
    edit_beat(review, Action.REMOVE_BEAT, review.state.beats.times_s[10])
    assert blocks(review) == [("mobitz_2", 1)]


def test_a_missed_pvc_explains_a_dropped_p_wave():
    review = Script().sinus().mobitz_2().sinus().review()
    (dropped_s,) = review.state.p_waves.times_of(Conduction.DROPPED)
    edit_beat(review, Action.ADD_BEAT, dropped_s - 0.15)
    assert blocks(review) == []
    assert review.state.p_waves.times_of(Conduction.NOT_CONDUCTED) == [dropped_s]


def test_calling_the_escape_beats_ventricular_leaves_a_complete_block():
    review = Script().sinus().complete_block().sinus().review()
    (block,), before = of_kind(review, "av_block"), blocks(review)
    escapes_s = review.state.beats.times_s[
        review.state.beats.between(block.start_s + 1, block.end_s)
    ]
    review.apply([reclassification(escapes_s, BeatClass.VENTRICULAR)])
    assert blocks(review) == before


@pytest.mark.parametrize(
    ("label", "degrees"),
    [("sinus", ["complete"]), ("af", [None]), ("af_regular", [None]), ("noise", [])],
)
def test_only_noise_takes_a_block_away_and_af_takes_its_degree(label, degrees):
    review = Script().sinus().complete_block().sinus().review()
    (block,) = of_kind(review, "av_block")
    review.relabel(block.start_s, block.end_s, label)
    assert [degree for degree, _ in blocks(review)] == degrees


def test_a_slow_rhythm_stands_for_its_low_rate_until_it_is_dismissed():
    for script in (Script().sinus().complete_block(), Script().sinus().junctional(12, 1.83)):
        review = script.sinus().review()
        (item,) = worklist(review.state)
        assert (item.is_urgent, round(item.lowest_per_minute)) == (True, 33)
        review.apply(decisions.dismissal(review.state, item))
        assert [finding.kind for finding in findings_of(review.state)] == [bradycardia.LOW_RATE]


def test_a_low_rate_that_outlasts_a_block_is_still_listed():
    script = Script().sinus().complete_block()
    end_s = script.now_s
    (slow,) = of_kind(script.cycles(*[PR_S] * 20, pp_s=1.9).sinus().review(), "slow")
    assert (slow.start_s, slow.end_s > end_s + 35) == (pytest.approx(end_s), True)


def test_junctional_rhythm_gives_way_to_a_readers_label_or_beats():
    review = Script().sinus().junctional(40).sinus().review()
    (whole,) = findings_of(review.state)
    assert (whole.kind, round(whole.per_minute), whole.is_urgent) == ("junctional", 48, False)
    review.relabel(60, 100, "af")
    assert [(f.start_s, f.end_s) for f in of_kind(review, "junctional")] == [(whole.start_s, 60)]
    review.apply([reclassification(review.state.beats.times_s, BeatClass.PACED)])
    assert of_kind(review, "junctional") == []


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        (Script().sinus().pause(4).sinus(), "sinus"),
        (Script().sinus().without_p_waves([4]).junctional(), "sinus"),
        (Script().af().pause(4).sinus(), "conversion"),
        (Script().af().without_p_waves([4]).junctional(), "conversion"),
        (Script().af().without_p_waves([4], "af").af(), "in_af"),
        (Script().af().without_p_waves([4]).af(), "in_af"),
        (Script().without_p_waves([1] * 9 + [4] + [1] * 9, "flutter"), "in_flutter"),
        (Script().sinus().cycles(*[None] * 4).sinus(), "av_block"),
        (Script().paced().no_capture(9).paced(), "capture_failure"),
        (Script().paced().without_p_waves([4]).paced(), None),
    ],
)
def test_a_pause_has_its_cause(script, cause):
    assert [subtype(pause) for pause in of_kind(script.review(), "pause")] == [cause]


def test_a_standstill_is_a_pause_however_long_and_to_the_very_end():
    block = Script().sinus().cycles(*[None] * 50).analysis()
    paced = Script().paced().analysis(tail_s=40)
    lost_s = np.array([[paced.beats_s[-1], paced.analysed_s]])
    earlier = replace(paced, spans={"capture_failure": lost_s}, rules_version=3, pacing=None)
    paced = replace(paced, pacing=replace(paced.pacing, spikes_s=np.arange(1.44, 60)))
    causes = "av_block", "capture_failure", "capture_failure"
    for analysis, cause in zip((block, paced, earlier), causes, strict=True):
        flat = [(analysis.beats_s[-1] + 1, analysis.analysed_s, Signal.FLAT)]
        review = Review(replace(analysis, signal=analysis.signal.painted(flat)))
        (pause,) = of_kind(review, "pause")
        assert (subtype(pause), pause.end_s) == (cause, analysis.analysed_s)
        assert of_kind(review, cause)[0].is_urgent
        assert len(events_of(review.state)[standstill.PAUSE_ROW]) == 1


def test_an_analysis_without_p_waves_keeps_its_findings_and_says_what_it_lacks():
    analysis = Script().sinus().complete_block().sinus().pause(4).sinus().analysis()
    old = Review(replace(analysis, p_waves=None, rules_version=2))
    assert [(f.title, event_detail(f)) for f in findings_of(old.state)] == [
        ("Pause", ""),
        ("Possible AV block", ""),
        ("Low rate", ""),
    ]
    assert "junctional rhythm and failure to capture" in row(old, RowId.NOT_LOOKED_FOR)
    assert row(Review(analysis), RowId.NOT_LOOKED_FOR) is None


@pytest.mark.parametrize(
    ("beats", "rr_s", "is_listed", "was_listed"),
    [(8, 0.4, True, False), (7, 0.4, False, False), (12, 0.7, False, True), (14, 0.4, True, True)],
)
def test_a_supraventricular_run_is_listed_if_fast_and_long(beats, rr_s, is_listed, was_listed):
    analysis = Script().sinus().without_p_waves([rr_s] * beats, letter="S").sinus().analysis()
    assert bool(of_kind(Review(analysis), "supraventricular_run")) is is_listed
    old = Review(replace(analysis, p_waves=None, rules_version=2))
    assert bool(of_kind(old, "supraventricular_run")) is was_listed


def test_an_analysis_with_no_beat_and_no_p_wave_has_no_finding():
    analysis, none = Script().sinus().analysis(), np.zeros(0)
    empty = replace(
        analysis,
        beats_s=none,
        p_waves=PWaves(none, none.astype(np.int8)),
        classification=type(analysis.classification)(*[none.astype(np.int8)] * 4),
    )
    edit_beat(review := Review(empty), Action.ADD_BEAT, 5.0)
    assert findings_of(review.state) == []
