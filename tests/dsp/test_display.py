import numpy as np
import pytest

from afviewer.dsp.display import Filter, decimated, filtered

FS = 500
TIME_S = np.arange(40 * FS) / FS
MIDDLE = slice(10 * FS, 30 * FS)


@pytest.mark.parametrize(
    ("kind", "mains"), [(Filter.BASELINE, 0), (Filter.NOTCH_50, 50), (Filter.NOTCH_60, 60)]
)
def test_filters_remove_wander_and_hum_and_leave_p_waves_as_they_are(kind, mains):
    p_waves = 0.15 * np.exp(-0.5 * ((TIME_S % 1 - 0.5) / 0.022) ** 2)
    trouble = 5 + 0.8 * np.sin(2 * np.pi * 0.05 * TIME_S) + 0.5 * np.sin(2 * np.pi * mains * TIME_S)
    got = filtered(p_waves + trouble, FS, kind)
    np.testing.assert_allclose(got[MIDDLE], (p_waves - p_waves.mean())[MIDDLE], atol=0.002)


def test_a_gap_stays_a_gap_through_filter_and_decimation():
    signal = np.sin(TIME_S)
    signal[5000:7000] = np.nan
    numbers, values = decimated(filtered(signal, FS, Filter.BASELINE), 0, 40)
    assert numbers[np.isnan(values)][[0, -1]] == pytest.approx([5000, 7000], abs=40)


@pytest.mark.parametrize("per_pixel", [1, 3, 17.5, 150])
def test_zooming_out_loses_no_qrs(per_pixel):
    signal = np.zeros(20_000)
    signal[333::401], signal[334::401] = 1, -1
    _, values = decimated(signal, 7, per_pixel)
    assert (values == 1).sum() >= 49
    assert (values == -1).sum() >= 49
