"""The picture behind an unusual beat: its path over the patient's normal loop."""

from dataclasses import dataclass, replace

import numpy as np

from afviewer.arrays import Floats, Ints
from afviewer.assist.normal import Normal
from afviewer.detection.reading import read_windows
from afviewer.dsp.grid import FS, SEGMENT, SEGMENT_S, VIEW_MARGIN
from afviewer.records import Recording


@dataclass(frozen=True, slots=True)
class LatentPath:
    """One lead in the plane in which its normal loop is widest."""

    lead: int
    loop: Floats  # (segments, points, 2)
    points: Floats  # (points, 2) of a few seconds
    near: Ints  # those of them that are on the strangest beat
    score: float


def path_at(recording: Recording, normal: Normal, time_s: float, lead: int | None) -> LatentPath:
    """Around a beat. Without a lead that shows anything, the one in which the beat is strangest."""
    segment, every = int(time_s // SEGMENT_S), np.arange(VIEW_MARGIN, VIEW_MARGIN + SEGMENT, 1.0)
    windows = read_windows(recording, range(segment, segment + 1))
    sample = time_s % SEGMENT_S * FS + VIEW_MARGIN
    beat = normal.encoded(windows, np.zeros(1, int), np.array([sample]))
    row = int(np.argmax(normal.ratios(beat)[:, 0]))
    row = normal.leads.tolist().index(lead) if lead is not None and lead in normal.leads else row
    one = replace(normal, leads=normal.leads[[row]], scales_mv=normal.scales_mv[[row]])
    around = every[np.abs(every - sample) < 1.5 * FS]
    points = one.encoded(windows, np.zeros(len(around), int), around)[0]
    views = np.arange(len(normal.samples))
    loop = one.encoded(
        normal.samples, np.repeat(views, 3 * FS), np.tile(every[: 3 * FS], len(views))
    )[0]
    middle = loop.mean(axis=0)
    plane = np.linalg.svd(loop - middle, full_matrices=False)[2][:2].T
    return LatentPath(
        lead=int(normal.leads[row]),
        loop=((loop - middle) @ plane).reshape(len(views), -1, 2),
        points=(points - middle) @ plane,
        near=np.flatnonzero(np.abs(around - sample) < 0.35 * FS),
        score=float(normal.strangeness(beat)[0]),
    )
