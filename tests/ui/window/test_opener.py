"""What the window offers and tells when it opens a file."""

import shutil

import pytest
from file_writers import MV, write_edf_part
from PySide6.QtWidgets import QFileDialog
from support import ecg, write_edf, write_wfdb

from afviewer.detection import Detector
from afviewer.inference.network import shipped_folder


@pytest.mark.parametrize(
    ("button", "duration_s", "title"),
    [("Join the 2 files", 50, "0 and 1 more file"), ("only this file", 20, "30  ·")],
)
def test_files_that_continue_each_other_are_joined_only_if_the_user_says_so(
    user, tmp_path, button, duration_s, title
):
    paths = [write_edf_part(tmp_path / f"{start_s}.edf", MV, start_s) for start_s in (0, 30)]
    before = user.window.workspace
    user.window.opener.open(paths[1])
    offer = user.dialog()
    assert user.window.workspace is before
    user.click_button(offer, button)
    user.until(lambda: user.window.workspace is not before and user.state.analysis.complete)
    assert user.state.duration_s == duration_s
    assert user.header.record.text().startswith(title)


def test_a_channel_that_is_left_out_is_named(user, tmp_path):
    user.open(write_edf(tmp_path / "a.edf", MV, leads=("ECG II", "Resp")))
    assert user.header.left_out.isVisible()
    assert user.header.left_out.text() == "Not used: Resp"


@pytest.mark.shipped_detector
def test_the_window_analyses_with_a_clinics_models_and_refuses_a_folder_without_any(
    new_user, tmp_path, monkeypatch
):
    own = shutil.copytree(shipped_folder(), tmp_path / "own")
    (own / "decoder.json").write_bytes((own / "decoder.json").read_bytes() + b" ")
    user = new_user()
    for folder, answer in ((own, "New recordings"), (tmp_path, "cannot be loaded")):
        monkeypatch.setattr(QFileDialog, "getExistingDirectory", lambda *_, f=folder: str(f))
        user.choose("Detector's models", "From a folder…")
        assert answer in user.dialog().text()
        user.dialog().close()
    user.open(write_wfdb(tmp_path / "a", ecg(("sinus", 30))))
    assert user.state.analysis.provenance == Detector.load(own).provenance
    assert user.state.analysis.provenance != Detector.load().provenance
