"""Constructed runs of ectopic beats, put into real records, which hold few long ones."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.signal.windows import tukey

from afviewer.arrays import Floats
from afviewer.dsp.grid import FS
from afviewer.dsp.preprocess import fill_missing
from afviewer.labels import BeatClass
from afviewer.training.datasets.records import TrainingRecord

_QRST = np.arange(-16, 58)
_P_WAVE = np.arange(-34, -8)
_QRS_END = 28  # within _QRST; what follows shortens as the rate rises
_N, _S, _V = (c.code for c in (BeatClass.NORMAL, BeatClass.SUPRAVENTRICULAR, BeatClass.VENTRICULAR))


def with_runs(
    record: TrainingRecord, donors: Sequence[TrainingRecord], rng: np.random.Generator
) -> TrainingRecord:
    """Put a run of ectopic beats into an annotated record, about every half minute.

    A supraventricular run is made of its own normal beats. A ventricular one is made of its own
    ventricular beats or a donor's. Nothing is taken out: the record grows longer.
    """
    beats_s, classes = record.reference.beats_s, record.reference.classes
    signal = np.array([fill_missing(lead) for lead in record.signal])
    normal = np.flatnonzero((classes[:-2] == _N) & (classes[1:-1] == _N) & (classes[2:] == _N)) + 1
    normal = normal[(beats_s[normal + 1] - beats_s[normal] > 0.62) & (beats_s[normal] > 1)]
    normal = normal[beats_s[normal] < record.duration_s - 2]
    places = np.sort(rng.permutation(normal)[: int(record.duration_s / 30)])
    cuts = np.rint((beats_s[places] + 0.62 * (beats_s[places + 1] - beats_s[places])) * FS)
    pieces, times_s, codes = [], [], []
    done = done_beats = added = 0
    for place, cut in zip(places, cuts.astype(int), strict=True):
        usual_s = beats_s[place + 1] - beats_s[place]
        near = normal[np.argsort(np.abs(normal - place))[:6]]
        run, run_s, code = _run(record, signal, beats_s[near], usual_s, donors, rng)
        # A run begins in the T wave of the beat before it, so it is added and not inserted.
        first = round(beats_s[place] * FS)
        longer = max(round((run_s[-1] + usual_s * rng.uniform(0, 0.45)) * FS), 0)
        rest = signal[:, cut, None] + rng.normal(0, 0.006, (len(signal), longer))
        piece = np.hstack([signal[:, done:cut], rest])
        overlap = piece[:, first - done :]
        overlap += run[:, : overlap.shape[1]]
        pieces.append(piece)
        times_s += [beats_s[done_beats : place + 1] + added / FS, (first + added) / FS + run_s]
        codes += [classes[done_beats : place + 1], np.full(len(run_s), code)]
        done, done_beats, added = cut, place + 1, added + longer
    longest = np.hstack([*pieces, signal[:, done:]]).astype(np.float32)
    times = np.concatenate([*times_s, beats_s[done_beats:] + added / FS])
    reference = replace(
        record.reference, beats_s=times, classes=np.concatenate([*codes, classes[done_beats:]])
    )
    return replace(record, signal=longest, reference=reference)


def _run(
    record: TrainingRecord,
    signal: Floats,
    normal_s: Floats,
    usual_s: float,
    donors: Sequence[TrainingRecord],
    rng: np.random.Generator,
) -> tuple[Floats, Floats, int]:
    """Construct a run: its signal and beats, both from the beat before it, and their class."""
    count = int(np.exp(rng.uniform(0.7, 2.3 if rng.random() < 0.75 else 4.4)))
    p_wave = _cut_out(signal, normal_s, _P_WAVE).mean(axis=0)
    if donors and rng.random() < 0.45:
        is_own_pvc = record.count_of(BeatClass.VENTRICULAR).sum() > 5 and rng.random() < 0.6
        donor = record if is_own_pvc else donors[int(rng.integers(len(donors)))]
        shapes = _ventricular(donor, rng)[:, np.arange(len(signal)) % len(donor.signal)]
        shapes = shapes * (1 if is_own_pvc else record.scale_mv[:, None] / donor.scale_mv.mean())
        code, rr_s, p_wave = _V, np.exp(rng.uniform(np.log(0.3), np.log(0.95))), 0 * p_wave
    else:
        shapes, p_wave = _cut_out(signal, normal_s, _QRST), p_wave * rng.uniform(-1, 0.7)
        code, rr_s = _S, rng.uniform(0.29, max(min(0.72 * usual_s, 0.62), 0.3))
    intervals_s = rr_s * np.exp(rng.normal(0, rng.choice((0.01, 0.03, 0.07)), count))
    intervals_s[0] = max(intervals_s[0], usual_s * rng.uniform(0.45, 0.75))
    beats = np.rint(np.cumsum(intervals_s.clip(0.27)) * FS).astype(int)
    run = np.zeros((len(signal), beats[-1] + 4 * FS))
    steps = np.arange(len(_QRST))
    faster = np.where(
        steps < _QRS_END, steps, _QRS_END + (steps - _QRS_END) / min(1.3 * rr_s + 0.2, 1)
    )
    for beat in beats:
        shape = shapes[rng.integers(len(shapes))] * rng.uniform(0.88, 1.08)
        run[:, beat + _QRST] += [np.interp(faster, steps, lead) for lead in shape]
        run[:, beat + _P_WAVE] += p_wave
    return run, beats / FS, code


def _ventricular(donor: TrainingRecord, rng: np.random.Generator) -> Floats:
    """Cut out a PVC, and a few that are most like it."""
    times_s = donor.reference.beats_s[donor.reference.classes == _V]
    times_s = times_s[(times_s > 1) & (times_s < donor.duration_s - 1)]
    shapes = _cut_out(donor.signal, rng.permutation(times_s)[:16], _QRST)
    distances = np.square(shapes - shapes[0]).sum(axis=(1, 2))
    return np.asarray(shapes[np.argsort(distances)[: 1 + len(shapes) // 4]])


def _cut_out(signal: Floats, times_s: Floats, offsets: np.ndarray) -> Floats:
    """Cut out pieces of shape (beats, leads, offsets), level and faded at both ends."""
    pieces = signal[:, np.rint(times_s * FS).astype(int)[:, None] + offsets].swapaxes(0, 1)
    ramp = np.linspace(0, 1, len(offsets))
    line = (
        pieces[..., :3].mean(-1, keepdims=True) * (1 - ramp)
        + pieces[..., -3:].mean(-1, keepdims=True) * ramp
    )
    return np.asarray(np.nan_to_num(pieces - line) * tukey(len(offsets), 0.15))
