import pytest
from support import ecg, run, write_wfdb

from afviewer import Review
from afviewer.delineation import load_delineator
from afviewer.review.log.edits import Action, Change


@pytest.fixture
def saved(tmp_path, capsys, fake_detector):
    """A review of a recording at 360 Hz, with AF from about 60 to 150 s and 210 to 270 s."""
    fake_detector.delineator = load_delineator()
    run(
        capsys,
        "analyze",
        write_wfdb(tmp_path / "Doe", ecg(fs=360), 360, when="23:58:00 05/05/2020"),
    )
    review = Review.load(path := tmp_path / "Doe.afreview.h5")
    review.relabel(10, 30, "flutter", "Ann <b>Lee", comment="a private word")
    review.accept(50, 160, "Ann <b>Lee")
    review.apply([Change(Action.SYMPTOM, 100, 100, text="dizzy & <i>faint")], "Ann <b>Lee")
    review.save(path)
    return path


@pytest.fixture
def export(saved, capsys):
    def write(form, name, *options):
        assert run(
            capsys, "export", saved, "--format", form, "--out", saved.with_name(name), *options
        ) == (0, "", "")
        return saved.with_name(name)

    return write
