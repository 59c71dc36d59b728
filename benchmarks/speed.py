"""`afviewer analyze` as a whole process: on a day beside openecg, and on ten days beside one."""

import statistics
import tempfile
import time
from pathlib import Path

import openecg
from common import own_home, whole_process, write_days

from afviewer import open_recording
from afviewer.evaluation.report import table


def analyse(header: Path, runs: int) -> tuple[float, float]:
    results = [
        whole_process("analyze", header, "--out", header.parent / f"{i}") for i in range(runs)
    ]
    return statistics.median(s for s, _ in results), max(mb for _, mb in results)


def peer(header: Path) -> float:
    """Its calls alone, without start-up or reading."""
    segments = open_recording(header).read(0, 0, 86_400).reshape(-1, 1280)
    began = time.perf_counter()
    for segment in segments:
        openecg.is_afib(segment, 128)
    return time.perf_counter() - began


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        own_home(folder := Path(name))
        day_s, day_mb = analyse(day := write_days(folder), runs=5)
        peer_s = peer(day)
        ten_s, ten_mb = analyse(write_days(folder, 10), runs=1)
    rows = [
        ["afviewer, one day, two leads", f"{day_s:.2f}", f"{day_mb:.0f}"],
        ["openecg, one day, one lead", f"{peer_s:.1f} ({peer_s / day_s:.1f} times)", ""],
        [
            "afviewer, ten days",
            f"{ten_s:.1f} ({ten_s / day_s:.1f} times)",
            f"{ten_mb:.0f} ({ten_mb / day_mb:.2f} times)",
        ],
    ]
    print(table(["", "Seconds", "Peak MB"], rows))


if __name__ == "__main__":
    main()
