"""The rules that name rhythms, on made-up evidence, so that no trained weight has a say."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from afviewer.analysis import Signal
from afviewer.analysis.p_waves import Conduction
from afviewer.detection.decoder import Call
from afviewer.detection.evidence import Evidence
from afviewer.detection.rhythms import name_rhythms
from afviewer.detection.waves import Atria, pr_intervals
from afviewer.dsp.grid import segment_edges
from afviewer.labels import LABELS, BeatClass, Label
from afviewer.timeline import Timeline

BEATS_S = np.arange(0.5, 60)


def named(
    beats_s=BEATS_S, p_waves_s=None, dropped_s=(), calls=Call.NEITHER,
    classes=BeatClass.NORMAL.code, atria=Atria.P_WAVES, noisy=(), duration_s=60.0, logit_b=0,
):  # fmt: skip
    """By default, a minute of sinus rhythm. A value that is given once holds for every beat."""
    p_waves_s = np.union1d(beats_s - 0.16 if p_waves_s is None else p_waves_s, dropped_s)
    edges_s, count = segment_edges(duration_s), len(beats_s)
    zeros, classes = np.zeros(len(edges_s) - 1), np.broadcast_to(classes, count)
    evidence = Evidence(
        edges_s=edges_s,
        signal=Timeline.constant(Signal.CLEAR, duration_s),
        detections=None,
        without_qrs_s=np.zeros((0, 2)),
        beats_s=beats_s,
        classes=classes,
        rr_s=np.diff(beats_s, prepend=np.nan),
        pr_s=pr_intervals(beats_s, p_waves_s),
        log_p_atria=np.log(np.eye(len(Atria))[np.broadcast_to(atria, count)] * 0.96 + 0.01),
        logit_context=np.zeros(count),
        p_waves_s=p_waves_s,
        p_dropped=np.isin(p_waves_s, dropped_s).astype(float),
        spikes_s=np.zeros(0),
        logit_a=zeros,
        logit_b=zeros + logit_b,
        log_p_residual=np.zeros((len(zeros), len(Atria))),
        p_noise=np.isin(range(len(zeros)), noisy).astype(float),
        clean_leads=zeros + 1,
        ventricular=zeros,
        paced=zeros + (np.sum(classes == BeatClass.PACED.code) > count / 2),
        per_minute=np.diff(np.interp(edges_s, np.append(0, beats_s), np.arange(count + 1))) * 6,
        irregularity=zeros + 0.01,
    )
    return name_rhythms(np.broadcast_to(calls, count), evidence)


def labels_of(rhythms):
    return [str(LABELS[code]) for code in rhythms.labels.codes]


def test_sinus_rhythm_has_a_conducted_p_wave_before_each_beat():
    rhythms = named()
    assert labels_of(rhythms) == ["sinus"]
    assert rhythms.p_waves.conduction.tolist() == [Conduction.CONDUCTED] * len(BEATS_S)


@pytest.mark.parametrize(("p_wave_s", "is_block"), [(30.34, True), (29.85, False)])
def test_a_p_wave_without_a_qrs_is_no_block_if_it_came_early(p_wave_s, is_block):
    rhythms = named(np.delete(BEATS_S, 30), dropped_s=[p_wave_s])
    assert len(rhythms.spans["av_block"]) == is_block


@pytest.mark.parametrize(("logit_b", "last"), [(3, "af_regular"), (-3, "other")])
def test_af_goes_on_until_the_atria_do_something_else(logit_b, last):
    calls = np.repeat([Call.AF, Call.NEITHER], 30)
    rhythms = named(p_waves_s=[], calls=calls, atria=Atria.FIBRILLATING, logit_b=logit_b)
    assert labels_of(rhythms)[-1] == last


STRETCH = st.tuples(
    st.integers(1, 30),
    st.sampled_from([0.3, 0.45, 0.8, 1.4, 3.5]),
    st.booleans(),
    st.sampled_from(Call),
    st.sampled_from(range(BeatClass.ARTEFACT.code)),
    st.sampled_from(Atria),
)


@given(st.lists(STRETCH, max_size=8), st.sets(st.integers(0, 12)), st.floats(0.1, 15))
def test_ten_seconds_without_p_waves_are_never_sinus(stretches, noisy, tail_s):
    counts, *columns = np.array(stretches).reshape(-1, 6).T
    rr_s, led, calls, classes, atria = (np.repeat(c, counts.astype(int)) for c in columns)
    beats_s = np.cumsum(rr_s)
    rhythms = named(
        beats_s,
        beats_s[led > 0] - 0.15,
        calls=calls.astype(int),
        classes=classes.astype(int),
        atria=atria.astype(int),
        noisy=list(noisy),
        duration_s=rr_s.sum() + tail_s,
    )
    marks_s = rhythms.p_waves.times_s
    for start_s, end_s in rhythms.labels.where([Label.SINUS.code, Label.ECTOPY.code]):
        inside_s = marks_s[(marks_s > start_s) & (marks_s < end_s)]
        assert np.diff([start_s, *inside_s, end_s]).max() < 10


@pytest.mark.parametrize(
    ("atria", "listed"),
    [(Atria.SILENT, "junctional"), (Atria.FIBRILLATING, "atrial_rhythm_unclear")],
)
def test_beats_without_p_waves_are_junctional_only_over_silent_atria(atria, listed):
    without = (BEATS_S > 20) & (BEATS_S < 40)
    rhythms = named(p_waves_s=BEATS_S[~without] - 0.16, atria=np.where(without, atria, 0))
    assert labels_of(rhythms) == ["sinus", "other", "sinus"]
    assert rhythms.spans[listed].ravel() == pytest.approx([20, 40], abs=1)
    assert len(rhythms.spans["junctional"]) + len(rhythms.spans["atrial_rhythm_unclear"]) == 1


def test_one_dropped_beat_is_a_block():
    rhythms = named(np.delete(BEATS_S, 30), dropped_s=[30.34])
    assert rhythms.spans["av_block"].tolist() == [[29.5, 31.5]]
    assert rhythms.p_waves.times_s[rhythms.p_waves.conduction == Conduction.DROPPED] == [30.34]


def test_a_blocked_pac_is_not_conducted_and_no_block():
    beats_s = np.delete(BEATS_S, 30)
    rhythms = named(beats_s, np.append(beats_s - 0.16, 29.8))
    assert rhythms.p_waves.times_s[rhythms.p_waves.conduction != Conduction.CONDUCTED] == [29.8]
    assert len(rhythms.spans["av_block"]) == 0


def test_the_p_wave_after_a_pvc_is_no_block():
    beats_s = np.where(BEATS_S == 30.5, 30.0, BEATS_S)
    classes = np.where(beats_s == 30, BeatClass.VENTRICULAR.code, 0)
    assert (
        len(named(beats_s, BEATS_S - 0.16, BEATS_S[[30]] - 0.16, classes=classes).spans["av_block"])
        == 0
    )


@pytest.mark.parametrize(("atria", "unclear"), [(Atria.P_WAVES, 0), (Atria.FIBRILLATING, 1)])
def test_a_paced_rhythm_is_unclear_unless_its_p_waves_are_plain(atria, unclear):
    rhythms = named(classes=BeatClass.PACED.code, atria=atria)
    assert (labels_of(rhythms), len(rhythms.spans["atrial_rhythm_unclear"])) == (["other"], unclear)


@pytest.mark.parametrize(("logit_b", "label", "unclear"), [(-2, "sinus", 0), (2, "other", 1)])
def test_doubtful_p_waves_do_not_overrule_stage_b_in_silence(logit_b, label, unclear):
    rhythms = named(atria=Atria.FIBRILLATING, logit_b=logit_b)
    assert (labels_of(rhythms), len(rhythms.spans["atrial_rhythm_unclear"])) == ([label], unclear)


def test_the_pause_at_the_end_of_af_is_no_part_of_it():
    beats_s = np.delete(BEATS_S, range(30, 33))
    calls = np.where(beats_s < 34, Call.AF, Call.NEITHER)
    rhythms = named(beats_s, beats_s[beats_s > 33] - 0.16, calls=calls)
    assert rhythms.labels.where([Label.AF_REGULAR.code]).tolist() == [[0, 29.5]]


def test_a_stray_p_wave_now_and_then_is_not_enough_for_sinus_rhythm():
    assert labels_of(named(p_waves_s=BEATS_S[::6] - 0.16)) == ["other"]


@pytest.mark.parametrize(("rr_s", "unclear"), [(1.0, 0), (0.8, 1)])
def test_hidden_p_waves_are_listed_only_if_the_rr_changes_too(rr_s, unclear):
    beats_s = np.cumsum([1.0] * 20 + [rr_s] * 20 + [1.0] * 19)
    rhythms = named(beats_s, np.delete(beats_s, range(20, 40)) - 0.16, duration_s=beats_s[-1] + 0.5)
    assert labels_of(rhythms) == ["sinus", "other", "sinus"]
    assert len(rhythms.spans["atrial_rhythm_unclear"]) == unclear


@pytest.mark.parametrize(("rising_beats", "is_flutter"), [(200, False), (1, True)])
def test_a_rate_that_rose_by_degrees_is_no_flutter(rising_beats, is_flutter):
    rr_s = np.concatenate([[0.8] * 40, np.linspace(0.8, 0.4, rising_beats), [0.4] * 200])
    calls = np.where(np.arange(len(rr_s)) >= len(rr_s) - 150, Call.FLUTTER, Call.NEITHER)
    rhythms = named(np.cumsum(rr_s), calls=calls, duration_s=rr_s.sum() + 0.3)
    assert ("flutter" in labels_of(rhythms)) == is_flutter


@pytest.mark.parametrize(("fast_beats", "is_flutter"), [(40, False), (120, True)])
def test_a_short_burst_of_early_beats_in_sinus_rhythm_is_no_flutter(fast_beats, is_flutter):
    is_fast = np.repeat([False, True, False], [40, fast_beats, 40])
    rr_s = np.where(is_fast, 0.4, 0.8)
    rhythms = named(
        np.cumsum(rr_s),
        calls=np.where(is_fast, Call.FLUTTER, Call.NEITHER),
        classes=np.where(is_fast, BeatClass.SUPRAVENTRICULAR.code, BeatClass.NORMAL.code),
        duration_s=rr_s.sum() + 0.3,
    )
    assert ("flutter" in labels_of(rhythms)) == is_flutter


@pytest.mark.parametrize("beat_class", [BeatClass.NORMAL, BeatClass.PACED])
def test_af_goes_on_through_a_stretch_within_it_that_has_a_stray_p_wave(beat_class):
    calls = np.repeat([Call.AF, Call.NEITHER, Call.AF], 20)
    rhythms = named(p_waves_s=np.array([27.34]), calls=calls, classes=beat_class.code)
    assert set(labels_of(rhythms)) == {"af_regular"}
