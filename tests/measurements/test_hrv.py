import neurokit2
import numpy as np
import pytest
from support import with_classes

from afviewer.measurements.hrv import variability
from afviewer.review.state import State


def sinus_rr_s(count):
    beats, noise = np.arange(count), np.random.default_rng(0).normal(0, 0.03, count)
    return 0.9 + 0.1 * np.sin(beats / 500) + 0.03 * np.sin(beats) + noise


def test_the_figures_are_neurokits():
    rr_s = sinus_rr_s(4000)
    rr_s = rr_s[np.cumsum(rr_s) < 3600]
    own = variability(State(with_classes("N" * len(rr_s), rr_s)))
    peer = neurokit2.hrv_time({"RRI": 1000 * rr_s[1:], "RRI_Time": np.cumsum(rr_s)[1:]}).iloc[0]
    assert (own.sdnn_ms, own.rmssd_ms) == pytest.approx((peer.HRV_SDNN, peer.HRV_RMSSD))
    assert (own.sdann_ms, 100 * own.pnn50) == pytest.approx(
        (peer.HRV_SDANN5, peer.HRV_pNN50), rel=0.01
    )


def test_ectopic_beats_and_af_are_left_out():
    rr_s = [1.0] * 300 + [0.6, 1.4] + [1.0] * 298 + [0.5, 1.1] * 100
    found = variability(State(with_classes(f"{'N' * 300}V{'N' * 499}", rr_s, (600.2, 761, "af"))))
    assert (found.nn_count, found.sdann_ms) == (597, None)
    assert (found.sdnn_ms, found.rmssd_ms) == pytest.approx((0, 0), abs=1e-6)


@pytest.mark.parametrize(
    "analysis",
    [
        with_classes("N" * 100),
        with_classes("NNV" * 900),
        with_classes("P" * 900),
        with_classes("N" * 3000, 1.0, (400, 3001, "af")),
    ],
)
def test_it_is_withheld_where_there_is_too_little_sinus_rhythm(analysis):
    assert variability(State(analysis)) is None
