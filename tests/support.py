"""Synthetic signals, files and analyses for the tests."""

import errno
import os
import signal
import struct
import sys
from contextlib import contextmanager, suppress
from dataclasses import replace
from datetime import datetime
from functools import cache
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pytest
from pypdf import PdfReader
from scipy.signal import resample_poly

import afviewer
from afviewer.analysis import Analysis, Classification, Signal, Source
from afviewer.cli import main
from afviewer.labels import LABELS, Label
from afviewer.records.demo import FS, synthesise
from afviewer.records.recording import recording_from_arrays
from afviewer.review.log import replay
from afviewer.timeline import Timeline

MIXED = (("sinus", 60), ("af", 90), ("sinus", 60), ("af_regular", 60), ("sinus", 30))


@cache
def _ecg(script, seed):
    return synthesise(script, seed)


def ecg(*script, fs=FS, seed=0):
    """Two synthetic leads in mV."""
    return resample_poly(_ecg(script or MIXED, seed), fs, FS, axis=1, padtype="line")


def analysed(signals, fs=FS, **options):
    return afviewer.analyze(recording_from_arrays(signals, fs), **options)


def names(codes):
    return [str(LABELS[code]) for code in codes]


def write_wfdb(stem, signals, fs=FS, leads=("II", "V1"), when="", unit="mV", gain=1000):
    counts = np.where(np.isnan(signals), -32768, np.rint(np.nan_to_num(signals) * 1000))
    counts.T.astype("<i2").tofile(f"{stem}.dat")
    lines = [f"record {len(signals)} {fs} {len(signals[0])} {when}"]
    lines += [
        f"{stem.name}.dat 16 {gain}/{unit} 16 0 0 0 0 {name}" for name in leads[: len(signals)]
    ]
    header = Path(f"{stem}.hea")
    header.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return header


def write_sinus_and_af(stem, seed=0, **options):
    """A minute in which lead I is sinus rhythm and lead II is AF."""
    signals = np.array([ecg((rhythm, 60), seed=seed)[0] for rhythm in ("sinus", "af")])
    return write_wfdb(stem, signals, leads=("I", "II"), **options)


def write_ishne(path, signals, fs=FS, promised=None):
    header = bytearray(522)
    header[:8] = b"ISHNE1.0"
    struct.pack_into("<4i", header, 10, 0, promised or len(signals[0]), 522, 522)
    struct.pack_into("<3h", header, 138, 5, 11, 2008)
    struct.pack_into("<4h", header, 150, 23, 59, 30, len(signals))
    struct.pack_into("<2h", header, 158, 6, 11)
    struct.pack_into("<2h", header, 206, 1000, 1000)
    struct.pack_into("<h", header, 272, fs)
    path.write_bytes(header + np.rint(signals.T * 1000).astype("<i2").tobytes())
    return path


def write_edf(path, signals, fs=FS, leads=("ECG II", "ECG V1"), annotations=(), bdf=False):
    import edfio

    kind, channel = (edfio.Bdf, edfio.BdfSignal) if bdf else (edfio.Edf, edfio.EdfSignal)
    channels = [
        channel(
            values * 1000, fs, label=name, physical_dimension="uV", physical_range=(-8000, 8000)
        )
        for values, name in zip(signals, leads, strict=False)
    ]
    notes = [edfio.EdfAnnotation(time_s, None, text) for time_s, text in annotations]
    kind(channels, annotations=notes).write(path)
    return path


def made_up_analysis(*spans, duration_s=600.0, beats_s=None, fingerprint="f" * 64):
    """Sinus rhythm at 60 a minute, but for each (start_s, end_s, label)."""
    source = Source(
        Path("/nowhere/made-up.hea"), fingerprint, duration_s, ("II",), None, None, True
    )
    blank = Analysis.pending(source)
    labels = Timeline.constant(Label.SINUS.code, duration_s).painted(
        (start_s, end_s, Label(label).code) for start_s, end_s, label in spans
    )
    codes = labels.prevailing(blank.edges_s)
    p_af = np.where([LABELS[code].is_af for code in codes], 0.99, 0.01).astype(np.float32)
    beats_s = np.arange(0.5, duration_s) if beats_s is None else np.asarray(beats_s, float)
    return replace(
        blank,
        analysed_s=duration_s,
        labels=labels,
        signal=Timeline.constant(Signal.CLEAR, duration_s),
        beats_s=beats_s,
        beat_p_b=np.zeros(len(beats_s), np.float32),
        p_af=p_af,
        p_af_a=p_af,
        before_viterbi=codes,
        after_viterbi=codes,
        provenance={"models": {"stage_a": "0" * 64}},
    )


def with_classes(letters, rr_s=1.0, *spans, **options):
    """A made-up analysis with a beat for each letter, and a template for each class."""
    letters = letters.replace(" ", "")
    beats_s = np.cumsum(np.broadcast_to(rr_s, len(letters)))
    analysis = made_up_analysis(*spans, duration_s=beats_s[-1] + 1, beats_s=beats_s, **options)
    classes = np.array(["NSVPQX".index(letter) for letter in letters], np.int8)
    none = np.zeros(len(classes), np.float16)
    found = Classification(classes, classes.astype(np.int16), none, none)
    return replace(analysis, classification=found, rules_version=2)


@contextmanager
def disk_full_after(size):
    if sys.platform == "win32":  # which has no limit on the size of a file
        with patch.object(os, "fsync", side_effect=OSError(errno.ENOSPC, "No space left")):
            yield
        return
    import resource

    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)


def clock_off_by(error):
    """Within this context, edits are made and merged on a computer whose clock is wrong."""
    return patch.object(replay, "now", lambda: datetime.now().astimezone() + error)


def symlink(link, target):
    with suppress(OSError):
        link.symlink_to(target)
    if sys.platform == "win32" and not link.is_symlink():
        pytest.skip("Wine makes no symbolic links, and Windows only with a privilege")
    assert link.is_symlink()
    return link


def run(capsys, *arguments):
    """The command's exit status, output and errors."""
    try:
        status = main([str(argument) for argument in arguments])
    except SystemExit as leaving:
        status = leaving.code
    return status, *capsys.readouterr()


def pdf_pages(file):
    return [" ".join(page.extract_text().split()) for page in PdfReader(file).pages]


def write_corpus(folder, subjects=4):
    """Synthetic annotated records, with an index. The last two are `valid` and `test`."""
    import wfdb

    folder.mkdir(exist_ok=True)
    splits = ["train"] * (subjects - 2) + ["valid", "test"]
    for i in range(subjects):
        write_wfdb(folder / f"r{i}", ecg(("sinus", 60), ("af", 60), ("sinus", 30), seed=i))
        changes = np.array([0, 60, 120]) * FS
        wfdb.wrann(
            f"r{i}", "atr", changes, ["+"] * 3, aux_note=["(N", "(AFIB", "(N"], write_dir=folder
        )
    rows = "".join(f"r{i},made,s{i},{split}\n" for i, split in enumerate(splits))
    (folder / "index.csv").write_text(f"record,source,subject,split\n{rows}")
    return folder
