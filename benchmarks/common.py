"""What the benchmarks share."""

import compileall
import io
import os
import subprocess
import sys
import tarfile
import time
from pathlib import Path

DATA = Path(os.environ.get("AFVIEWER_DATA", Path(__file__).parents[2] / "shared"))
LAST_RELEASE = "b8b7f7a"  # version 0.3.0
_MEASURED = """
import sys, afviewer.cli
assert afviewer.cli.main(sys.argv[1:]) == 0
print(int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 1024)
"""


def write_days(folder: Path, days: int = 1) -> Path:
    """A two-lead record at 128 Hz: real half-hours, AF among them, joined end to end."""
    import numpy as np

    from afviewer import open_recording

    corpus, length = DATA / "corpus", 1800 * 128
    stems = [corpus / "mitdb" / name for name in ("201", "202", "203", "119")]
    stems += sorted((corpus / "afpdb").glob("[pt]*.hea"))[:44]
    recordings = [open_recording(stem) for stem in stems]
    day = np.hstack([[r.read_samples(lead, 0, length) for lead in (0, 1)] for r in recordings])
    assert day.shape[1] == 86_400 * 128
    counts = np.rint(np.nan_to_num(day).T * 200).astype("<i2").tobytes()
    header = folder / f"days{days}.hea"
    with header.with_suffix(".dat").open("wb") as file:
        for _ in range(days):
            file.write(counts)
    lines = [f"{header.stem} 2 128 {day.shape[1] * days} 09:00:00 05/05/2020"]
    lines += [f"{header.stem}.dat 16 200/mV 16 0 0 0 0 ECG{lead}" for lead in (1, 2)]
    header.write_text("\n".join(lines) + "\n")
    return header


def check_out(commit: str, folder: Path) -> Path:
    """Put an earlier release's package into a folder, from this repository's history."""
    root = Path(__file__).parents[1]
    archive = subprocess.run(["git", "archive", commit], cwd=root, capture_output=True, check=True)
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    for name in ("models", "resources"):
        (folder / name).rename(folder / "afviewer" / name)
    compileall.compile_dir(folder / "afviewer", quiet=1)
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"  # which that release did not set itself
    return folder


def whole_process(*arguments: object, source: Path | None = None) -> tuple[float, float]:
    """Return the seconds and the peak MB of an afviewer command, run from a folder of source."""
    began = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", _MEASURED, *map(str, arguments)],
        capture_output=True,
        text=True,
        check=True,
        cwd=source or Path(__file__).parents[1],
    )
    return time.perf_counter() - began, float(done.stdout.split()[-1])


def peak_mb() -> float:
    """Of this process. Unlike getrusage, this does not count what its parent held."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024


def own_home(folder: Path) -> None:
    """Keep out of the user's folders, and have the source compiled as an installed one is."""
    compileall.compile_dir(Path(__file__).parents[1] / "afviewer", quiet=1)
    for kind in ("DATA", "CONFIG", "STATE"):
        os.environ[f"XDG_{kind}_HOME"] = str(folder / "home")
