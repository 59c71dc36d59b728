"""Names that Windows' older interfaces cannot take."""

import os
import subprocess
import sys

import pytest
from support import ecg, run, write_edf, write_wfdb

from afviewer import Review
from afviewer.export import FORMATS
from afviewer.locating.opening import open_with_review

FOLDERS = {
    "not ASCII": "Åsa Łukasz 心電図",
    "over 260 characters": "/".join(["Holter recordings of the cardiology ward"] * 7),
}


@pytest.mark.parametrize("name", FOLDERS.values(), ids=FOLDERS)
def test_two_jobs_analyse_and_export_in_a_folder_of_any_name(tmp_path, capsys, name):
    (folder := tmp_path / name).mkdir(parents=True)
    recordings = [
        write_wfdb(folder / "a", ecg(("af", 60))),
        write_edf(folder / "Müller 山田.edf", ecg(("af", 60), seed=1)),
    ]
    status, _, errors = run(capsys, "analyze", folder, "--jobs", 2, "--export", ",".join(FORMATS))
    assert (status, errors) == (0, "")
    for path in recordings:
        recording, place = open_with_review(path.with_suffix(".afreview.h5"))
        assert (recording.path, place.review.label_at(30)) == (path, "af")
        assert all(path.with_name(path.stem + kind.suffix).exists() for kind in FORMATS.values())
    assert "Müller 山田.edf" in (folder / "afviewer-summary.csv").read_text("utf-8")


@pytest.mark.parametrize("code_page", ["cp437", "cp1252"])
def test_a_legacy_code_page_spells_out_a_name_that_it_lacks(tmp_path, code_page):
    write_edf(tmp_path / "Müller 山.edf", ecg())
    done = subprocess.run(
        [sys.executable, "-m", "afviewer", "analyze", tmp_path / "Müller 山.edf", "田.edf"],
        env={**os.environ, "PYTHONIOENCODING": code_page},
        capture_output=True,
        encoding=code_page,
    )
    assert r"Müller \u5c71.afreview.h5" in done.stdout
    assert "\\u" not in done.stdout.replace(str(tmp_path), "").replace(r"\u5c71", "")
    assert done.stderr.startswith(r"afviewer: \u7530.edf: ")
    assert Review.load(tmp_path / "Müller 山.afreview.h5").episodes()
