"""Constructs ECG from a patient's beats and atrial signal, put together at other times.

No public record is labelled as regular-RR AF. Real AF becomes it here, and real sinus rhythm goes
through the very same steps, so that the construction gives nothing away.
"""

from dataclasses import dataclass

import numpy as np
from scipy.signal import butter, sosfiltfilt
from scipy.signal.windows import tukey

from afviewer.arrays import Floats
from afviewer.dsp.grid import FS
from afviewer.dsp.preprocess import fill_missing

_BEAT = np.arange(-42, 66)  # from before the P wave to after the T wave
_TAPER = tukey(len(_BEAT), 0.18)
_QRS = np.arange(-9, 11)
_SPLICE_NEEDS_S = (0.7, 0.62)  # before and after a beat, for it to be clear of its neighbours
_BASELINE = butter(2, 0.5, fs=FS, output="sos")


@dataclass(frozen=True, slots=True)
class SeparatedEcg:
    """Holds a stretch of ECG, split into its average beat and the rest.

    The arrays are (leads, time) in mV at the detector's rate.
    """

    template: Floats  # the average beat, with its P wave if it has one
    rest: Floats  # f-waves, noise and baseline
    whole_beats: Floats  # (beats, leads, time): real beats that are clear of their neighbours


def separate_beats(signal: Floats, beats_s: Floats) -> SeparatedEcg:
    """Split a stretch with three beats or more into its average beat and the rest."""
    padded = np.pad([fill_missing(lead) for lead in signal], ((0, 0), (FS, FS)), mode="edge")
    beats = np.rint(beats_s * FS).astype(int) + FS
    baseline = sosfiltfilt(_BASELINE, padded)
    level = padded - baseline
    template, rest = np.zeros((len(signal), len(_BEAT))), level
    for _ in range(4):  # beats overlap at a high rate, so the average is found by backfitting
        template += 0.8 * _levelled(np.median(rest[:, beats[:, None] + _BEAT], axis=1)) * _TAPER
        rest = level - beat_train(template, beats / FS, padded.shape[1])
    rest[:, (beats[:, None] + _QRS).ravel()] = np.nan
    rest = np.array([fill_missing(lead) for lead in rest])
    rest += baseline - sosfiltfilt(_BASELINE, rest)
    rr_s = np.diff(beats_s)
    clear = beats[1:-1][(rr_s[:-1] >= _SPLICE_NEEDS_S[0]) & (rr_s[1:] >= _SPLICE_NEEDS_S[1])]
    whole_beats = _levelled(padded[:, clear[:, None] + _BEAT]).swapaxes(0, 1)
    return SeparatedEcg(template, rest[:, FS:-FS], whole_beats)


def from_template(parts: SeparatedEcg, beats_s: Floats) -> Floats:
    """Construct an ECG by adding the average beat at each time to the patient's atrial signal."""
    return parts.rest + beat_train(parts.template, beats_s, parts.rest.shape[1])


def from_splices(parts: SeparatedEcg, beats_s: Floats) -> Floats:
    """Construct an ECG by fading in real beats, with the signal before each, at each time."""
    baseline = sosfiltfilt(_BASELINE, parts.rest)
    signal = np.pad(parts.rest - baseline, ((0, 0), (FS, FS)))
    for i, beat in enumerate(np.rint(beats_s * FS).astype(int) + FS):
        piece = parts.whole_beats[i % len(parts.whole_beats)]
        signal[:, beat + _BEAT] = signal[:, beat + _BEAT] * (1 - _TAPER) + piece * _TAPER
    return np.asarray(signal[:, FS:-FS] + baseline)


def steady_beats(duration_s: float, per_minute: float, rng: np.random.Generator) -> Floats:
    """Return the times of perfectly regular beats, from a random phase."""
    rr_s = 60 / per_minute
    return np.arange(rng.uniform(0, rr_s), duration_s, rr_s)


def _levelled(pieces: Floats) -> Floats:
    """Subtract from each piece the straight line between its ends."""
    ramp = np.linspace(0, 1, pieces.shape[-1])
    first, last = pieces[..., :8].mean(-1, keepdims=True), pieces[..., -8:].mean(-1, keepdims=True)
    return np.asarray(pieces - first * (1 - ramp) - last * ramp)


def beat_train(template: Floats, beats_s: Floats, length: int) -> Floats:
    """Return a signal of `length` samples that is the sum of a template at each beat's time."""
    train = np.zeros((len(template), length + 2 * FS))
    for beat in np.rint(beats_s * FS).astype(int):
        train[:, FS + beat + _BEAT] += template
    return train[:, FS:-FS]
