"""Draws a resting ECG with its Grad-CAM++ heat, by lead and time."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from afviewer.arrays import Floats
from afviewer.cohort.ensemble import Prediction
from afviewer.cohort.signals import LENGTH_S

_ROW_MV = 2.5


def draw(
    path: Path, name: str, leads: Sequence[str], signals: Floats, prediction: Prediction
) -> None:
    """Save a PNG of an ECG's leads over the heat map of its prediction."""
    figure = Figure((12, 1.4 + 0.75 * len(leads)), layout="constrained")
    axes, baselines = figure.add_subplot(), -_ROW_MV * np.arange(len(leads))
    extent = (0, LENGTH_S, baselines[-1] - _ROW_MV / 2, _ROW_MV / 2)
    heat = axes.imshow(
        prediction.heat,
        "Oranges",
        aspect="auto",
        interpolation="nearest",
        extent=extent,
        vmin=0,
        vmax=1,
        alpha=0.6,
    )
    times_s = np.linspace(0, LENGTH_S, signals.shape[1], endpoint=False)
    axes.plot(times_s, signals.T + baselines, color="black", linewidth=0.7)
    axes.set_yticks(baselines, leads)
    axes.set_xticks(range(LENGTH_S + 1))
    axes.set_xlabel(f"Seconds. Leads are {_ROW_MV:g} mV apart.")
    answer = "yes" if prediction.answer else "no"
    axes.set_title(f"{name}: {answer}, with a score of {prediction.score:.2f}", parse_math=False)
    figure.colorbar(heat, aspect=40, pad=0.01, label=f"Grad-CAM++: what spoke for “{answer}”")
    figure.savefig(path, format="png", dpi=110)
