"""Constructed ECG holds the waves that its labels name, and P waves are labelled rightly."""

import numpy as np
import pytest
from support import ecg

from afviewer.arrays import nearest
from afviewer.detection.waves import Wave
from afviewer.dsp.grid import FS
from afviewer.evaluation.reference import Reference, Rhythm
from afviewer.timeline import Timeline
from afviewer.training.datasets.p_labels import label_p_waves
from afviewer.training.datasets.records import training_record_of
from afviewer.training.recipes.subjects import Subjects
from afviewer.training.synthesis import dissociated, pacing, rhythms, simulator


def record_of(script, rhythm):
    reference = Reference(Timeline.constant(rhythm, 60), np.zeros(0), np.zeros(0, int))
    return training_record_of("made", script, ecg((script, 60), fs=FS), reference)


@pytest.fixture(scope="module")
def library():
    records = [record_of("sinus", Rhythm.SINUS), record_of("af_regular", Rhythm.AF)]
    return Subjects(records, 12, seed=0).library


@pytest.fixture
def constructed(library, monkeypatch):
    monkeypatch.setattr(simulator, "_FAINT_P", 0)
    return lambda phase: [
        simulator.simulate(library, [(phase, 30)], 2, np.random.default_rng(seed)).ecg
        for seed in range(10)
    ]


def test_p_waves_are_labelled_at_their_peak_and_not_where_there_are_none():
    pr_s = label_p_waves(record_of("sinus", Rhythm.SINUS)).pr_s
    assert np.isfinite(pr_s).mean() > 0.9
    assert pr_s[np.isfinite(pr_s)] == pytest.approx(0.175, abs=0.02)
    assert np.isnan(label_p_waves(record_of("af_regular", Rhythm.AF)).pr_s).all()
    junctional = record_of("sinus", Rhythm.OTHER)
    before_qrs = np.rint(junctional.beats_s * FS).astype(int)[:, None] + np.arange(-32, -10)
    junctional.signal[:, before_qrs] = junctional.signal[:, before_qrs[:, :1]]
    assert np.isnan(label_p_waves(junctional).pr_s).all()


def test_the_signal_is_steepest_at_the_marked_beats(constructed):
    for made in constructed(dissociated.junctional):
        slopes = np.abs(np.diff(made.signal)).max(axis=0)
        steep_s, beats_s = np.flatnonzero(slopes > 0.6 * slopes.max()) / FS, made.marks_s[Wave.QRS]
        steep_s = steep_s[(steep_s > 0.2) & (steep_s < 29.8)]
        assert np.abs(beats_s[nearest(beats_s, steep_s)] - steep_s).max() < 0.1


@pytest.mark.parametrize(
    "phase", [rhythms.wenckebach, rhythms.two_to_one, dissociated.complete_block]
)
def test_a_block_drops_p_waves(constructed, phase):
    for made in constructed(phase):
        assert set(made.marks_s[Wave.P]) >= set(made.marks_s[Wave.DROPPED_P]) != set()


@pytest.mark.parametrize(
    "phase",
    [rhythms.atrial_ectopy, rhythms.ventricular_ectopy, rhythms.sinus_pauses, pacing.dual_pacing],
)
def test_its_look_alikes_drop_none(constructed, phase):
    assert not any(len(made.marks_s[Wave.DROPPED_P]) for made in constructed(phase))


def test_regular_rr_af_has_no_p_waves(constructed):
    for made in constructed(dissociated.regular_af):
        assert (len(made.marks_s[Wave.P]), made.rhythm.codes.tolist()) == (0, [Rhythm.AF])
