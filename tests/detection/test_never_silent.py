"""Where a beating heart gives no QRS there is an item, unless the signal shows why."""

from dataclasses import replace

import numpy as np
import pytest
from conduction_script import Script
from support import FS, analysed, ecg

from afviewer import Review
from afviewer.analysis import Signal, SpanName
from afviewer.detection.aberrancy import with_aberrancy
from afviewer.detection.beat_verdicts import decide_classes
from afviewer.detection.beats import NETWORK_CLASSES
from afviewer.detection.measure import measure
from afviewer.detection.models import Models
from afviewer.detection.usual import UsualQrs
from afviewer.dsp.preprocess import windows_of
from afviewer.inference.network import shipped_folder
from afviewer.labels import BeatClass

_V = NETWORK_CLASSES.index(BeatClass.VENTRICULAR)
_GAP = slice(30 * FS, 38 * FS)


def kinds(signals):
    return {str(finding.kind) for finding in Review(analysed(signals)).findings()}


def noise(size_mv):
    return np.random.default_rng(0).normal(0, size_mv, (2, _GAP.stop - _GAP.start))


@pytest.mark.parametrize("size_mv", [0.007, 0.03, 0.06])
def test_a_standstill_is_listed_though_the_signal_is_noisy(size_mv):
    signals = ecg(("sinus", 70))
    signals[:, _GAP] = noise(size_mv)
    assert kinds(signals) & {"pause", "asystole"}


@pytest.mark.parametrize("rail_mv", [-5, 5])
def test_an_amplifier_at_its_rail_is_lost_signal(rail_mv):
    signals = ecg(("sinus", 70))
    signals[:, _GAP] = rail_mv + noise(0.004)
    assert kinds(signals) == {"signal_lost"}


def test_an_overload_shows_why_there_is_no_qrs():
    signals = ecg(("sinus", 70))
    signals[:, _GAP] = np.cumsum(noise(3), axis=1).clip(-12, 12) + noise(2)
    assert not kinds(signals) & {"pause", "asystole"}


def test_a_gap_that_no_rule_explains_is_listed_until_it_is_dismissed():
    script = Script().sinus()
    start_s = script.now_s
    analysis = script.pause(7).sinus().analysis()
    gap_s = analysis.beats_s[np.searchsorted(analysis.beats_s, start_s + 1) - 1 :][:2]
    analysis = replace(analysis, signal=analysis.signal.painted([(*gap_s, Signal.NOISY)]))
    assert Review(analysis).findings() == []
    review = Review(replace(analysis, spans={SpanName.WITHOUT_QRS: gap_s[None]}))
    assert [(f.title, *f.span) for f in review.findings()] == [("Pause or artefact", *gap_s)]
    review.dismiss(review.findings()[0])
    assert review.findings() == []


def test_a_rare_run_gets_the_same_classes_in_ten_minutes_as_in_a_day():
    def classes(count):
        p = np.full((count, len(NETWORK_CLASSES)), 0.01)
        p[:, NETWORK_CLASSES.index(BeatClass.NORMAL)] = 0.96
        p[300:306] = 0.08
        p[300:306, NETWORK_CLASSES.index(BeatClass.VENTRICULAR)] = 0.68
        codes = np.tile(np.array([90, 60, 0, 0, 0, 0, 0, 0], np.int8), (count, 1))
        codes[300:306, :3] = 60, 60, 70
        codes[2000::50, :3] = 60, 60, 70  # later, artefact gives normal beats that shape
        none = np.zeros(count, bool)
        return decide_classes(np.arange(count, dtype=float), p, codes, none, none)[0][:600]

    assert (classes(600) == BeatClass.VENTRICULAR.code).sum() == 6
    np.testing.assert_array_equal(classes(86_400), classes(600))


def test_wide_beats_are_conducted_only_if_they_are_led_or_as_uneven_as_af():
    def ventricular_beats(rr_s, led=False):
        signals = ecg(("sinus", 90), fs=128)
        measured = measure(windows_of(signals), range(9), Models.load(shipped_folder()))
        usual, beats_s = UsualQrs.of(measured), np.cumsum(rr_s)
        wide = replace(
            measured,
            beats_s=beats_s,
            p_waves_s=beats_s - 0.18 if led else np.zeros(0),
            p_classes=np.eye(len(NETWORK_CLASSES))[[_V] * len(beats_s)],
            shape_codes=measured.shape_codes[[10] * len(beats_s)],
        )
        return with_aberrancy(wide, usual).p_classes[:, _V].sum()

    uneven_s = np.random.default_rng(0).uniform(0.35, 0.8, 80)
    assert ventricular_beats(uneven_s) == ventricular_beats([0.8] * 80, led=True) == 0
    assert ventricular_beats([0.45] * 80) == ventricular_beats([0.45] * 80, led=True) == 80
    assert ventricular_beats(uneven_s[:20]) == 20
