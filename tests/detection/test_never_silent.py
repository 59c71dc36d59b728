"""Where a beating heart gives no QRS there is an item, unless the signal shows why."""

from dataclasses import replace

import numpy as np
import pytest
from conduction_script import Script
from support import FS, analysed, ecg

from afviewer import Review
from afviewer.analysis import Signal, SpanName
from afviewer.detection.beat_verdicts import decide_classes
from afviewer.detection.beats import NETWORK_CLASSES
from afviewer.labels import BeatClass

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
