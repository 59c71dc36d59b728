import numpy as np
import pytest
from scipy.signal import ShortTimeFFT

from afviewer.dsp.grid import FS, SEGMENT_IN_VIEW, VIEW, VIEW_MARGIN
from afviewer.dsp.spectral import ENTROPY_HOP, spectral_entropy, spectrogram, synchrosqueezed

TIME_S = np.arange(VIEW) / FS
FRAMES_S = TIME_S[SEGMENT_IN_VIEW][::ENTROPY_HOP]


def tone(hertz):
    return np.cos(2 * np.pi * hertz * TIME_S + 0.7)


@pytest.mark.parametrize("hertz", [6.0, 10.3, 30.7])
def test_a_tone_is_squeezed_into_one_bin_with_its_own_phase(hertz):
    squeezed = synchrosqueezed(tone(hertz)[None])[0]
    analytic = np.exp(1j * (2 * np.pi * hertz * FRAMES_S + 0.7))
    np.testing.assert_allclose(squeezed[:, round(hertz)] / (FS / 2), analytic, atol=2e-3)
    assert spectral_entropy(tone(hertz)[None]).max() < 1e-3


def test_a_chirps_ridge_is_its_instantaneous_frequency():
    squeezed = synchrosqueezed(np.cos(2 * np.pi * (5 * TIME_S + TIME_S**2))[None])[0]
    assert np.abs(np.abs(squeezed).argmax(axis=1) - (5 + 2 * FRAMES_S)).max() <= 0.51


def test_entropy_is_that_of_as_many_equal_parts_as_there_are_tones():
    for count in (2, 4):
        tones = sum(tone(10 * (i + 1)) for i in range(count))
        np.testing.assert_allclose(
            spectral_entropy(tones[None]), np.log(count) / np.log(65), atol=1e-3
        )


def test_a_flat_line_has_a_finite_entropy():
    assert np.isfinite(spectral_entropy(np.zeros((1, VIEW)))).all()


def test_the_spectrogram_is_scipys():
    noise, window = np.random.default_rng(0).normal(size=VIEW), np.hamming(18)
    theirs = ShortTimeFFT(window / window.sum(), 4, FS, mfft=128).stft(
        noise, VIEW_MARGIN // 4, 1408 // 4
    )
    np.testing.assert_allclose(spectrogram(noise[None], 4)[0], np.abs(theirs[:40]), atol=1e-5)
