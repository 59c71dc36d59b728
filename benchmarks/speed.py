"""`afviewer analyze` as a whole process: a day beside the last release and openecg.

With --all it also times more leads, ten days and a month.
"""

import statistics
import sys
import tempfile
import time
from pathlib import Path

import edfio
import numpy as np
import openecg
from common import LAST_RELEASE, check_out, own_home, whole_process, write_days
from scipy.signal import resample_poly

from afviewer import open_recording
from afviewer.evaluation.report import table


def analyse(path: Path, runs: int) -> tuple[float, float]:
    results = [whole_process("analyze", path, "--out", path.parent / f"{i}") for i in range(runs)]
    return statistics.median(s for s, _ in results), max(mb for _, mb in results)


def day_beside_release(name: str, day: Path, runs: int) -> dict[str, tuple[float, float]]:
    """Let the two take turns, so that a busy moment slows both."""
    release = check_out(LAST_RELEASE, day.with_suffix(".release"))
    sources = {name: None, f"{name}, by version 0.3.0": release}
    results = np.array(
        [
            [
                whole_process("analyze", day, "--out", day.parent / f"{run}{name}", source=source)
                for name, source in sources.items()
            ]
            for run in range(runs)
        ]
    )
    return dict(zip(sources, np.median(results, axis=0), strict=True))


def peer(header: Path) -> float:
    """Its calls alone, without start-up or reading."""
    segments = open_recording(header).read(0, 0, 86_400).reshape(-1, 1280)
    began = time.perf_counter()
    for segment in segments:
        openecg.is_afib(segment, 128)
    return time.perf_counter() - began


def write_edf(header: Path, count: int) -> Path:
    """The day at 250 Hz, with leads that are constructed as mixtures of its two."""
    day = open_recording(header)
    first, second = (
        resample_poly(day.read(i, 0, 86_400).astype(np.float32), 125, 64) for i in (0, 1)
    )
    signals = [
        edfio.EdfSignal(
            (np.cos(angle) * first + np.sin(angle) * second).clip(-30, 30).astype(float),
            250,
            label=f"ECG {number}",
            physical_dimension="mV",
            physical_range=(-32, 32),
        )
        for number, angle in enumerate(np.linspace(0, np.pi / 2, count), start=1)
    ]
    edfio.Edf(signals).write(path := header.with_name(f"leads{count}.edf"))
    return path


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        own_home(folder := Path(name))
        day = write_days(folder)
        measured = day_beside_release("One day, two leads", day, runs=5)
        measured["openecg, one day, one lead"] = (peer(day), np.nan)
        if "--all" in sys.argv:
            measured |= {
                "The day at 250 Hz as EDF, three leads": analyse(write_edf(day, 3), runs=3),
                **day_beside_release("The same with twelve leads", write_edf(day, 12), runs=3),
                "Ten days, two leads": analyse(write_days(folder, 10), runs=1),
                "Thirty days, two leads": analyse(write_days(folder, 30), runs=1),
            }
    day_s = measured["One day, two leads"][0]
    rows = [
        [name, f"{s:.1f}", f"{s / day_s:.2f}", f"{mb:.0f}"] for name, (s, mb) in measured.items()
    ]
    print(table(["", "Seconds", "Times the day", "Peak MB"], rows))


if __name__ == "__main__":
    main()
