"""What a program outside the project would bring along: an ECG, and a way to run commands.

The signal is synthetic. It is made of whole numbers alone, so it is the same on every machine,
and a review that an earlier release saved of it still finds it.
"""

import contextlib
import csv
import io
from datetime import date, time
from importlib.metadata import entry_points

import edfio
import numpy as np

FS = 128
SECONDS = 300
AF_S = (100, 200)
PAUSE_AT_S = 250

_P_WAVE = {-24: 30, -23: 80, -22: 130, -21: 150, -20: 150, -19: 130, -18: 80, -17: 30}
_QRS = {-4: -40, -3: -90, -2: 200, -1: 800, 0: 1200, 1: 750, 2: 50, 3: -260, 4: -120}
_T_WAVE = {22 + i: 3 * i * (20 - i) for i in range(20)}
_F_WAVE = (0, 14, 28, 42, 56, 70, 56, 42, 28, 14, 0, -14, -28, -42, -56, -70, -56, -42, -28, -14)


def microvolts(seed=1):
    """Two leads: sinus rhythm, then AF, then sinus rhythm with one pause."""
    signal, beat, chance = np.zeros(SECONDS * FS, int), FS, seed
    first, stop = (time_s * FS for time_s in AF_S)
    signal[first:stop] = np.resize(_F_WAVE, stop - first)
    while beat < len(signal) - FS // 2:
        in_af = first <= beat < stop
        for offset, height in (_QRS | _T_WAVE | ({} if in_af else _P_WAVE)).items():
            signal[beat + offset] += height
        chance = (1_103_515_245 * chance + 12_345) % 2**31
        beat += 52 + (chance >> 16) % 70 if in_af else 108 + (chance >> 16) % 4
        if 0 <= beat - PAUSE_AT_S * FS < 3 * FS:
            beat += 3 * FS
    return np.array([signal, -signal // 2])


def write_record(stem, signals, leads=("II", "V1")):
    signals.T.astype("<i2").tofile(stem.with_suffix(".dat"))
    lines = [f"{stem.name} {len(leads)} {FS} {signals.shape[1]} 08:30:00 17/03/2024"]
    lines += [f"{stem.name}.dat 16 1000/mV 16 0 0 0 0 {name}" for name in leads]
    stem.with_suffix(".hea").write_text("\n".join(lines) + "\n")
    return stem.with_suffix(".hea")


def write_synthetic(folder):
    """Write 25 minutes as a WFDB record whose header says that it is synthetic."""
    header = write_record(folder / "synthetic", np.tile(microvolts(), 5))
    header.write_text(header.read_text() + "# synthetic\n")
    return header


def write_edf(path):
    """Write ten minutes as EDF+, which also has a patient and a press of the event button."""
    signals = np.hstack([microvolts(1), microvolts(2)])
    scale = {"physical_dimension": "uV", "physical_range": (-32768, 32767)}
    edfio.Edf(
        [
            edfio.EdfSignal(signal.astype(float), FS, label=name, **scale)
            for name, signal in zip(("II", "V1"), signals, strict=True)
        ],
        patient=edfio.Patient(
            code="SYN-1", sex="F", birthdate=date(1950, 12, 31), name="Synthetic"
        ),
        recording=edfio.Recording(startdate=date(2024, 3, 17)),
        starttime=time(23, 55),
        annotations=[edfio.EdfAnnotation(30, None, "Patient event")],
    ).write(path)
    return path


def command(*arguments):
    """Run `afviewer ...`, and return its exit status, its output and what it wrote to stderr."""
    (script,) = entry_points(group="console_scripts", name="afviewer")
    output, errors = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(errors):
        try:
            status = script.load()([str(argument) for argument in arguments])
        except SystemExit as leaving:
            status = leaving.code
    return status, output.getvalue(), errors.getvalue()


def succeed(*arguments):
    """Run `afviewer ...`, which has to succeed, and return its output."""
    status, output, errors = command(*arguments)
    assert status == 0, errors
    return output


def rows_of(path):
    """Read a CSV file as one dictionary for each row."""
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))
