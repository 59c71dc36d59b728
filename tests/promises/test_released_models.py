"""A folder that `afviewer train` wrote in an earlier release still works as `--models`.

`model-cards.json` has the names and cards of the networks in each release's folder. The weights
are too large to keep, so today's network of the same name stands in. If there is none, today's
detector has no use for that file, and it is left empty.
"""

import json
from importlib.resources import files
from pathlib import Path

import pytest
from promises.outsider import FS, command, microvolts, succeed, write_record

from afviewer import Review

CARDS = json.loads(Path(__file__).with_name("model-cards.json").read_text(encoding="utf-8"))


@pytest.fixture(params=CARDS)
def models(request, tmp_path):
    (folder := tmp_path / "models").mkdir()
    for name, card in CARDS[request.param].items():
        (folder / f"{name}.json").write_text(json.dumps(card))
        for file_name in (f"{name}.onnx", f"{name}.npz"):
            shipped = files("afviewer.models") / file_name
            (folder / file_name).write_bytes(shipped.read_bytes() if shipped.is_file() else b"")
    return folder


@pytest.fixture
def header(tmp_path):
    """Forty seconds of sinus rhythm, and then a minute of AF."""
    return write_record(tmp_path / "night", microvolts()[:, 60 * FS : 160 * FS])


def test_it_analyses_a_recording_and_the_aids_need_no_files_in_it(models, header):
    succeed("analyze", header, "--models", models, "--unusual", "--second-opinion")
    review = Review.load(header.with_suffix(".afreview.h5"))
    assert [review.label_at(time_s).startswith("af") for time_s in (15, 75)] == [False, True]


@pytest.mark.parametrize("name", ["stage_a", "stage_b"])
def test_the_stages_that_a_user_trained_are_not_passed_over(models, header, name):
    (models / f"{name}.onnx").write_bytes(b"damaged")
    status, _, errors = command("analyze", header, "--models", models)
    assert (status, f"{name}.onnx" in errors) == (1, True)
