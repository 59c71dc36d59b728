"""An unusual beat is pictured by its path through the latent space, over the normal beats' loop."""

from dataclasses import dataclass, replace

import numpy as np

from afviewer.arrays import Floats
from afviewer.assist.unusual.normal import Normal
from afviewer.dsp.grid import FS, SEGMENT_S, VIEW_MARGIN
from afviewer.inference.reading import read_windows
from afviewer.records import Recording

_AROUND = np.arange(-40, 41)  # samples by which the window slides, either way from a beat


@dataclass(frozen=True, slots=True)
class LatentPath:
    """A latent path holds one lead's beat and normal loop, in a plane of the latent space."""

    lead: int
    loop: Floats  # (some normal beats, points, 2)
    points: Floats  # (points, 2)
    score: float


def path_at(recording: Recording, normal: Normal, time_s: float, lead: int | None) -> LatentPath:
    """Return the latent path around the beat at a time.

    If no lead is given, or it is flat, the lead in which the beat is most unusual is taken.
    """
    segment, sample = int(time_s // SEGMENT_S), time_s % SEGMENT_S * FS + VIEW_MARGIN
    windows = read_windows(recording, range(segment, segment + 1))
    beat = normal.encoded(windows, np.zeros(1, int), np.array([sample]))
    row = int(np.argmax(normal.ratios(beat)))
    if lead is not None and lead in normal.leads:
        row = normal.leads.tolist().index(lead)
    single_lead = replace(normal, leads=normal.leads[[row]], scales_mv=normal.scales_mv[[row]])
    samples = np.append(normal.typical_samples, sample)
    views = np.repeat(np.arange(len(samples)), len(_AROUND))
    paths = single_lead.encoded(
        np.concatenate([normal.typical_windows, windows]),
        views,
        (samples[:, None] + _AROUND).ravel(),
    ).reshape(len(samples), len(_AROUND), -1)
    paths = paths @ _plane(paths[:-1].mean(axis=0), paths[-1])
    return LatentPath(
        int(single_lead.leads[0]), paths[:-1], paths[-1], float(normal.strangeness(beat)[0])
    )


def _plane(loop: Floats, path: Floats) -> Floats:
    """Return the plane to draw in, as (latent, 2).

    Its axes are the loop's widest direction, and the one in which the path leaves the loop most.
    """
    gaps = path[:, None] - loop
    off = gaps[np.arange(len(path)), np.linalg.norm(gaps, axis=2).argmin(axis=1)]
    spread = np.cov(loop.T)
    # Away from where the loop itself extends, or the path would be drawn on top of it.
    damped = spread + np.trace(spread) / len(spread) * np.eye(len(spread))
    leaving = np.linalg.solve(damped, off[np.linalg.norm(off, axis=1).argmax()])
    return np.asarray(
        np.linalg.qr(np.column_stack([leaving, np.linalg.eigh(spread)[1][:, -1]]))[0][:, ::-1]
    )
