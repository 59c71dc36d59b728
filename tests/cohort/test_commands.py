import json
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from scipy.signal import resample_poly
from support import ecg, run, write_wfdb

from afviewer import open_recording
from afviewer.cli import main
from afviewer.cohort.ensemble import _BLOCKS_STRIDE, Ensemble
from afviewer.cohort.signals import LEAD_SETS, read_leads, stem_stride

torch = pytest.importorskip("torch")

EIGHT, TWELVE = LEAD_SETS[8], LEAD_SETS[12]
WITHOUT_TORCH = """
import sys, afviewer.cli
status = afviewer.cli.main(sys.argv[1:])
sys.exit(3 if "torch" in sys.modules else status)
"""


def resting(seed, tall_v3=False, leads=TWELVE):
    """Synthetic, at 128 Hz. The outcome is a tall V3."""
    beats = ecg(("sinus", 300), fs=128)[0, 1280 * seed // 2 :][:1280]
    gains = np.random.default_rng(seed).uniform(0.7, 1.3, 12) * [
        5 if tall_v3 and n == "V3" else 1 for n in TWELVE
    ]
    return np.array([beats * gains[TWELVE.index(name)] for name in leads])


@pytest.fixture(scope="module", autouse=True)
def small_batches():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("afviewer.training.cohort.task._BATCH", 4)
        patch.setattr("afviewer.evaluation.figures._RESAMPLES", 20)
        yield


@pytest.fixture(scope="module")
def table(tmp_path_factory):
    folder, lines = tmp_path_factory.mktemp("cohort"), ["file,patient,outcome"]
    for i in range(40):
        leads = (EIGHT, TWELVE)[i % 3 == 0]
        write_wfdb(folder / f"e{i}", resting(i, i // 2 % 2, leads), 128, leads)
        lines.append(f"e{i}.hea,=p{i // 2},{i // 2 % 2}")
    (folder / "table.csv").write_text("\n".join(lines) + "\n")
    return folder / "table.csv"


@pytest.fixture(scope="module")
def model(table):
    folder = table.with_name("model")
    assert main(["cohort", "train", str(table), "--out", str(folder), "--steps", "50"]) == 0
    return folder


def test_the_ensemble_learns_an_outcome_and_reports_on_other_patients(model):
    records = pd.read_csv(model / "records.csv")
    assert records.groupby("patient")["part"].nunique().max() == 1
    assert records["patient"][0] == "'=p0"
    held = records[records["part"] == "held out"]
    assert (len(held), records["score"].count()) == (8, 8)
    assert ((held["score"] > 0.5) == held["outcome"]).all()
    assert "| mean (saved) | 1.000 (no interval)" in (model / "report.md").read_text()


def test_the_heat_is_on_the_lead_that_holds_the_outcome(model):
    prediction = Ensemble.load(model).predict(resting(50, True, EIGHT).astype(np.float32))
    assert prediction.answer
    assert EIGHT[prediction.heat.mean(axis=1).argmax()] == "V3"


def test_the_exported_gradient_is_autograds(model):
    from afviewer.training.cohort.task import LeadAware

    network, signals = (
        LeadAware(8, 128, 0.2).eval(),
        resting(50, leads=EIGHT)[None].astype(np.float32),
    )
    network.load_state_dict(torch.load(model / "checkpoints/fold-1.pt")["network"])
    (features,) = network.encode(torch.from_numpy(signals))
    logit = network.logit(features)
    wanted = logit, features, *torch.autograd.grad(logit, features)
    for got, expected in zip(Ensemble.load(model).members[0](signals), wanted, strict=True):
        np.testing.assert_allclose(got, expected.detach(), atol=1e-4 * expected.abs().max().item())


def test_predict_needs_no_torch_takes_any_rate_and_order_and_names_a_missing_lead(model, tmp_path):
    signals, names = resting(51, True), [f"ECG {name.lower()}" for name in TWELVE]
    write_wfdb(tmp_path / "a", signals, 128, TWELVE)
    write_wfdb(tmp_path / "b", resample_poly(signals, 500, 128, axis=1)[::-1], 500, names[::-1])
    write_wfdb(tmp_path / "c", signals[:-1], 128, TWELVE)
    write_wfdb(tmp_path / "d", signals[:, :700], 128, TWELVE)
    write_wfdb(tmp_path / "e", signals * (np.arange(12) != 6)[:, None], 128, TWELVE)
    command = [
        sys.executable,
        "-c",
        WITHOUT_TORCH,
        "cohort",
        "predict",
        model,
        tmp_path,
        "--out",
        tmp_path,
    ]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, len(done.stderr.splitlines())) == (1, 3)
    a, b, *bad = pd.read_csv(tmp_path / "afviewer-predictions.csv").itertuples()
    assert (a.answer, b.score) == ("yes", pytest.approx(a.score, abs=0.01))
    assert (tmp_path / b.picture).read_bytes().startswith(b"\x89PNG")
    for row, cause in zip(
        bad, ("c.hea: it lacks lead V6", "d.hea: it lasts", "e.hea: lead V1 is flat"), strict=True
    ):
        assert cause in row.error
        assert np.isnan(row.score)


def test_an_ensemble_with_a_member_from_elsewhere_is_refused(model, table, tmp_path, capsys):
    shutil.copytree(model, tmp_path / "m")
    shutil.copyfile(model / "fold-1.onnx", tmp_path / "m/fold-2.onnx")
    status, _, errors = run(
        capsys, "cohort", "predict", tmp_path / "m", table.with_name("e0.hea"), "--out", tmp_path
    )
    assert (status, "Train it again" in errors) == (1, True)


def test_every_bad_row_is_named_and_nothing_is_trained(table, tmp_path, capsys):
    bad = table.with_name("bad.csv")
    write_wfdb(table.with_name("rounded"), 2 * resting(0).round(2), 128, TWELVE)
    bad.write_text(table.read_text() + "gone.hea,x,1\nrounded.hea,y,0\ne3.hea,=p1,perhaps\n")
    status, _, errors = run(capsys, "cohort", "train", bad, "--out", tmp_path / "m")
    assert (status, (tmp_path / "m").exists()) == (1, False)
    for words in (
        "line 42: ",
        "gone.hea",
        "line 43: the same ECG",
        "line 44: the outcome",
        "3 of its rows",
    ):
        assert words in errors
    assert errors.index("line 42") < errors.index("line 44")
    errors = run(capsys, "cohort", "train", table, "--leads", 12, "--out", tmp_path / "m")[2]
    assert "e1.hea: it lacks lead III, aVR, aVL, aVF" in errors


def test_the_held_out_patients_have_no_part_in_the_search_or_the_fitting(
    model, table, tmp_path, capsys
):
    """Their signals are replaced, and the very same networks come out."""
    shutil.copytree(table.parent, tmp_path / "other", ignore=shutil.ignore_patterns("model"))
    for i in np.flatnonzero(pd.read_csv(model / "records.csv")["part"] == "held out"):
        write_wfdb(tmp_path / f"other/e{i}", 2 * resting(i)[:, ::-1], 128, TWELVE)
    for name, given in (("a", table), ("b", tmp_path / "other/table.csv")):
        options = ("--steps", 1, "--search", 2, "--ensemble", "vote", "--out", tmp_path / name)
        assert run(capsys, "cohort", "train", given, *options)[0] == 0
    for fold in range(1, 6):
        assert len({(tmp_path / name / f"fold-{fold}.onnx").read_bytes() for name in "ab"}) == 1
    assert json.loads((tmp_path / "a/cohort.json").read_text())["joining"] == "vote"


def test_a_real_resting_ecg_keeps_its_height_at_another_rate(data):
    recording = open_recording(data / "corpus/chapman/JS00001")
    slow, fast = (read_leads(recording, EIGHT, fs) for fs in (128, 512))
    assert slow.shape == (8, 1280)
    np.testing.assert_allclose(fast[:, ::4][:, 256:-256], slow[:, 256:-256], atol=0.02)


@pytest.mark.parametrize("fs", [100, 128, 250, 360, 500])
def test_the_heats_steps_cover_the_ten_seconds_at_any_rate(fs):
    from afviewer.training.cohort.task import LeadAware

    (features,) = LeadAware(12, fs, 0).encode(torch.zeros(1, 12, 10 * fs))
    assert features.shape[3] == np.ceil(10 * fs / (_BLOCKS_STRIDE * stem_stride(fs)))
