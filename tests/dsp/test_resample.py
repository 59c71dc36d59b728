import numpy as np
import pytest

from afviewer.dsp.resample import resample
from afviewer.inference.reading import read_resampled
from afviewer.records.recording import recording_from_arrays


def sine(fs, hertz=7.0, seconds=200):
    return np.sin(2 * np.pi * hertz * np.arange(int(seconds * fs)) / fs)


@pytest.mark.parametrize("fs", [100, 128, 250, 360, 511.562, 1000])
def test_any_rate_lands_on_the_same_grid_even_under_a_large_offset(fs):
    got = read_resampled(recording_from_arrays([sine(fs) + 300], fs), 24_000, 25_000)[0]
    np.testing.assert_allclose(got - 300, sine(128)[24_000:25_000], atol=0.005)


def test_pieces_join_without_a_seam():
    recording = recording_from_arrays([np.random.default_rng(0).normal(size=9000)], 360)
    pieces = [read_resampled(recording, a, b) for a, b in ((-50, 777), (777, 3300))]
    np.testing.assert_array_equal(np.hstack(pieces), read_resampled(recording, -50, 3300))


def test_what_is_too_fast_for_the_grid_does_not_alias_into_it():
    assert (
        np.abs(read_resampled(recording_from_arrays([sine(500, 120)], 500), 500, 900)).max() < 0.005
    )


def test_a_dropout_is_bridged_but_a_gap_stays():
    signal = sine(250)
    signal[1000:1003] = signal[5000:5500] = np.nan
    missing_s = (
        np.flatnonzero(np.isnan(read_resampled(recording_from_arrays([signal], 250), 128, 4000)))
        / 128
        + 1
    )
    assert missing_s[[0, -1]] == pytest.approx([20, 22], abs=0.1)


@pytest.mark.parametrize("fs", [100, 200, 250, 256, 360, 500, 1000])
def test_a_gap_elsewhere_in_the_range_changes_no_sample(fs):
    signal = np.random.default_rng(0).normal(size=40 * fs)
    whole = resample(lambda first, stop: signal[first:stop], fs, 256, 3840)
    signal[25 * fs : 26 * fs] = np.nan
    with_gap = resample(lambda first, stop: signal[first:stop], fs, 256, 3840)
    np.testing.assert_allclose(with_gap[:2500], whole[:2500], atol=1e-6)
