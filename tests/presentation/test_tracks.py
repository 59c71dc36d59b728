"""The atria and the ventricles are told apart."""

from dataclasses import replace

import numpy as np
import pytest
from conduction_script import Script
from support import made_up_analysis

from afviewer import Review
from afviewer.findings import decisions
from afviewer.findings.terms import Chambers
from afviewer.findings.worklist import worklist
from afviewer.presentation.tracks import track_of, ventricular_words
from afviewer.presentation.worklist import item_length, item_name
from afviewer.ui.session.listing import Fold, folded


def tracks_at(state, time_s):
    atria, ventricles = (
        track.rhythms[int(track.timeline.at(time_s))]
        for track in (track_of(state, chambers, 0, state.duration_s) for chambers in Chambers)
    )
    return atria.title, ventricular_words(state, ventricles, time_s - 4, time_s + 4)


@pytest.mark.parametrize(
    ("add", "expected"),
    [
        (Script.sinus, ("Sinus", "Conducted  ·  75 bpm")),
        (Script.complete_block, ("P waves", "Complete block?  ·  escape at 33")),
        (Script.junctional, ("No P waves seen", "Junctional  ·  48 bpm")),
        (lambda script: script.paced(30), ("Atrial rhythm unclear", "Paced  ·  60 bpm")),
    ],
)
def test_rhythms_that_share_the_label_other_are_named(add, expected):
    start_s = (script := Script().sinus()).now_s
    assert tracks_at(add(script).sinus().review().state, start_s + 12) == expected


def test_af_lies_over_the_block_that_a_reader_names_and_a_dismissal_takes_it_away():
    beats_s = np.concatenate([np.arange(0.5, 100), np.arange(100.5, 600, 60 / 44)])
    review = Review(made_up_analysis((100, 600, "af_regular"), beats_s=beats_s))
    review.name(block := review.findings()[0], "av_block_3")
    assert tracks_at(review.state, 300) == ("Regular-RR AF", "Complete block  ·  escape at 44")
    review.dismiss(block)
    assert "block" not in tracks_at(review.state, 300)[1]


@pytest.mark.parametrize("time_s", [86_350, 86_450])
def test_a_finding_that_lasts_over_midnight_is_on_the_track_of_either_day(time_s):
    beats_s = np.concatenate([np.arange(0.5, 86_300), np.arange(86_300.5, 86_600, 60 / 44)])
    analysis = made_up_analysis((86_300, 86_600, "af_regular"), duration_s=86_600, beats_s=beats_s)
    (review := Review(analysis)).name(review.findings()[0], "av_block_3")
    track = track_of(review.state, Chambers.VENTRICLES, time_s - 5, time_s + 5)
    assert track.rhythms[int(track.timeline.at(time_s))].title == "Complete block"


def test_a_lasting_block_has_a_row_with_its_time_and_rate_among_many_other_blocks():
    script = Script().sinus()
    for _ in range(5):
        script.mobitz_2().sinus(80)
    for _ in range(3):
        script.cycles(*[None, 0.17] * 12).sinus(80)
    rows = folded(worklist(script.review().state), None, set())
    named = [(item_name(row), item_length(row)) for row in rows if not isinstance(row, Fold)]
    assert ("2:1 block? 38 bpm (3)", "57 s") in named


@pytest.mark.parametrize(("jitter_s", "label"), [(0.3, "af"), (0, "af_regular")])
def test_to_confirm_possible_af_makes_it_af_and_to_dismiss_it_does_not(jitter_s, label):
    beats_s = np.arange(0.5, 600) + np.random.default_rng(0).uniform(-1, 1, 600) * jitter_s
    analysis = made_up_analysis(beats_s=beats_s)
    p_af = np.where(np.arange(60) // 10 == 2, 0.45, 0.01).astype(np.float32)
    review = Review(replace(analysis, p_af=p_af))

    def decide(decision):
        (item,) = (each for each in worklist(review.state) if each.kind == "uncertain")
        review.apply(decision(review.state, item))
        (item,) = (each for each in worklist(review.state) if each.kind == "uncertain")
        return review.label_at(250), item.done, item.dismissed

    assert decide(decisions.dismissal) == ("sinus", True, True)
    assert decide(decisions.confirmation) == (label, True, False)
    assert decide(decisions.dismissal) == ("sinus", True, True)


def test_flutter_that_was_relabelled_is_not_ticked_as_flutter():
    review = Review(made_up_analysis((100, 200, "flutter")))
    review.relabel(100, 200, "sinus")
    assert [(item.kind, item.dismissed) for item in worklist(review.state)] == [("flutter", True)]
