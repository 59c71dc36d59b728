import ctypes
import os
import signal
import subprocess
import sys
from functools import partial

import pandas as pd
import pytest
from support import ecg, run, write_wfdb

from afviewer import Review
from afviewer.detection import Detector

CTRL_C_IN_A_CONSOLE = """
import ctypes, sys
kernel = ctypes.windll.kernel32
kernel.FreeConsole()
assert kernel.AttachConsole(int(sys.argv[1]))
kernel.SetConsoleCtrlHandler(None, True)
assert kernel.GenerateConsoleCtrlEvent(0, 0)
"""


def in_a_terminal_of_its_own(command):
    start = partial(subprocess.Popen, command, stdout=subprocess.PIPE, stderr=subprocess.PIPE)
    # A test run in the background passes on that it ignores Ctrl-C.
    if sys.platform == "win32":
        ctypes.windll.kernel32.SetConsoleCtrlHandler(None, False)
        return start(creationflags=subprocess.CREATE_NO_WINDOW)
    heed_ctrl_c = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    return start(start_new_session=True, preexec_fn=heed_ctrl_c)


def press_ctrl_c(child):
    """It reaches the workers too."""
    if sys.platform == "win32":
        subprocess.run([sys.executable, "-c", CTRL_C_IN_A_CONSOLE, str(child.pid)], check=True)
    else:
        os.killpg(child.pid, signal.SIGINT)


@pytest.fixture
def folder(tmp_path):
    for name, rhythm in (("a", "sinus"), ("=b", "af"), ("c", "af_regular")):
        write_wfdb(tmp_path / name, ecg((rhythm, 60)))
    (tmp_path / "bad.edf").write_bytes(b"\0\1")
    return tmp_path


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_folder_is_analysed_past_a_bad_file_and_summed_up_most_urgent_first(folder, capsys, jobs):
    status, _, errors = run(capsys, "analyze", folder, "--jobs", jobs, "--export", "segments")
    table = pd.read_csv(folder / "afviewer-summary.csv")
    assert (status, errors.count("\n"), len(list(folder.glob("*.segments.csv")))) == (1, 1, 3)
    assert list(table.recording) == ["bad.edf", "c.hea", "'=b.hea", "a.hea"]
    assert list(table.burden.fillna(-1)) == [-1, 1, 1, 0]
    assert list(table.level.fillna("")) == ["", "abnormal", "abnormal", "nothing_notable"]
    assert "not a recording" in table.error[0]


def test_what_is_done_is_skipped_but_not_what_has_changed(folder, capsys, monkeypatch):
    run(capsys, "analyze", folder, "--jobs", 1)
    write_wfdb(folder / "a", ecg(("af", 70)))
    analysed, analyze = [], Detector.analyze
    monkeypatch.setattr(
        Detector,
        "analyze",
        lambda self, r, options: analysed.append(r.path.name) or analyze(self, r, options),
    )
    output = run(capsys, "analyze", folder, "--jobs", 1)[1]
    assert (analysed, output.count("Analysed before")) == (["a.hea"], 2)


def test_ctrl_c_keeps_what_is_done_and_the_next_run_finishes(tmp_path, capsys):
    for i in range(60):
        write_wfdb(tmp_path / f"r{i}", ecg() * (1 + i / 100))
    command = [sys.executable, "-u", "-m", "afviewer", "analyze", tmp_path, "--jobs", "2"]
    with in_a_terminal_of_its_own(command) as child:
        child.stdout.readline()
        press_ctrl_c(child)
        errors = child.communicate(timeout=60)[1]
    assert (child.returncode, errors) == (130, f"Interrupted.{os.linesep}".encode())
    assert set(pd.read_csv(tmp_path / "afviewer-summary.csv").status) == {
        "unreviewed",
        "not analysed",
    }
    assert run(capsys, "analyze", tmp_path, "--jobs", 1)[0] == 0
    assert [len(Review.load(path).episodes()) for path in tmp_path.glob("*.h5")] == [2] * 60


def test_no_worker_outlives_a_killed_batch(tmp_path):
    for i in range(20):
        write_wfdb(tmp_path / f"r{i}", ecg() * (1 + i / 100))
    command = [sys.executable, "-u", "-m", "afviewer", "analyze", tmp_path, "--jobs", "2"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as batch:
        batch.stdout.readline()
        batch.kill()
        batch.communicate(timeout=60)  # the workers have its output open for as long as they live
    assert len(list(tmp_path.glob("*.afreview.h5"))) < 20
