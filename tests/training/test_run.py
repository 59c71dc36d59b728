import json
import shutil
from dataclasses import replace

import numpy as np
import pytest
from support import ecg, run, write_corpus

from afviewer.detection.beats import TIMING_FEATURES
from afviewer.detection.decoder import Call, Feature
from afviewer.detection.models import Models
from afviewer.detection.residual import residual_inputs
from afviewer.detection.stage_a import stage_a_ecg, stage_a_rr
from afviewer.detection.stage_b import stage_b_inputs
from afviewer.dsp.intervals import context_features
from afviewer.dsp.preprocess import preprocess, windows_of
from afviewer.dsp.spectral import HOP
from afviewer.evaluation.corpus import list_corpus
from afviewer.evaluation.reference import Rhythm
from afviewer.inference.aid_inputs import entropy_input, stft_input
from afviewer.inference.network import Network, load_network, shipped_folder
from afviewer.inference.reading import read_windows
from afviewer.labels import BeatClass
from afviewer.records import open_recording

torch = pytest.importorskip("torch")

from afviewer.training import fitting  # noqa: E402
from afviewer.training.aids.autoencoder import Autoencoder  # noqa: E402
from afviewer.training.aids.spectral_tasks import EntropyNetwork, StftNetwork  # noqa: E402
from afviewer.training.datasets.records import load_training_record  # noqa: E402
from afviewer.training.networks import stages as networks  # noqa: E402
from afviewer.training.networks.beats import BeatNetwork  # noqa: E402
from afviewer.training.networks.residual import ResidualNetwork  # noqa: E402
from afviewer.training.networks.waves import WaveNetwork  # noqa: E402
from afviewer.training.onnx_export import load_weights  # noqa: E402
from afviewer.training.plan import Plan, records_sha256  # noqa: E402
from afviewer.training.recipes.detector import DetectorTraining  # noqa: E402
from afviewer.training.recipes.stage_a import PublishedStageATask  # noqa: E402

NETWORKS = {
    "waves": WaveNetwork,
    "stage_a": networks.StageA,
    "stage_b": networks.StageB,
    "context": networks.Context,
    "beats": BeatNetwork,
    "residual": ResidualNetwork,
}


def made_up(*shape):
    return np.random.default_rng(0).normal(0, 0.3, shape).astype(np.float32)


def assert_onnx_agrees_with_torch(folder):
    views = preprocess(windows_of(ecg(fs=128))).ecg[:, 0]
    samples = np.tile([200.5, 330, 480, 900, np.nan], (len(views), 1))
    rr_s = np.random.default_rng(0).uniform(0.4, 1.2, (3, 77))
    inputs = {
        "waves": [made_up(2, 2, 3, 1280)],
        "stage_a": [
            stage_a_ecg(views),
            stage_a_rr(np.arange(120) // 4, samples[:, :4].ravel(), 30),
        ],
        "stage_b": stage_b_inputs(views, samples),
        "residual": residual_inputs(views[:, None], samples),
        "context": [context_features(rr_s)],
        "beats": [
            made_up(2, 30, 2, 48),
            np.abs(made_up(2, 30, 2)),
            made_up(2, 30, TIMING_FEATURES),
        ],
    }
    for name in NETWORKS.keys() & Models.folders(folder).keys():
        with torch.no_grad():
            expected = load_weights(NETWORKS[name](), folder / f"{name}.npz")(
                *map(torch.from_numpy, inputs[name])
            )
        for got, wanted in zip(Network(folder, name)(*inputs[name]), expected, strict=True):
            np.testing.assert_allclose(got, wanted, atol=1e-3)


def assert_aids_agree_with_torch(folder, names=("encoder", "spectral_entropy", "spectral_stft")):
    views = preprocess(windows_of(ecg(fs=128))).ecg[:, 0]
    for name, network, given in (
        ("encoder", Autoencoder(96, 16).encoder, views[:, :96].copy()),
        ("spectral_entropy", EntropyNetwork(), entropy_input(views)),
        ("spectral_stft", StftNetwork(HOP), stft_input(views, HOP)),
    ):
        if name not in names:
            continue
        with torch.no_grad():
            expected = load_weights(network, folder / f"{name}.npz")(torch.from_numpy(given))
        wanted = expected if name == "encoder" else expected[0]
        np.testing.assert_allclose(Network(folder, name)(given)[0], wanted, atol=1e-3)


def test_the_shipped_onnx_models_agree_with_torch_and_fit_in_5_mb():
    assert_onnx_agrees_with_torch(shipped_folder())
    assert_aids_agree_with_torch(shipped_folder(), ["encoder"])  # the others ship as ONNX alone
    assert sum(path.stat().st_size for path in shipped_folder().glob("*.*")) < 5e6


def test_only_the_named_models_go_on_learning(tmp_path, capsys):
    corpus, out = write_corpus(tmp_path / "made"), tmp_path / "out"
    options = "--from", "shipped", "--only", "waves", "--steps", 2, "--out", out
    assert run(capsys, "train", corpus, *options)[0] == 0
    before, after = Models.load(shipped_folder()).hashes, Models.load(out).hashes
    assert [name for name in before if before[name] != after[name]] == ["waves"]
    assert Network(out, "waves").card["provenance"]["started_from"] == before["waves"]


def test_an_interrupted_run_resumes_to_the_same_models_and_never_reads_test(
    tmp_path, capsys, monkeypatch
):
    corpus = write_corpus(tmp_path / "made")
    (corpus / "r3.dat").unlink()
    command = ("train", corpus, "--steps", 4, "--out")
    assert run(capsys, *command, tmp_path / "whole")[0] == 0
    assert_onnx_agrees_with_torch(tmp_path / "whole")
    assert Network(tmp_path / "whole", "stage_a_gradient").card["provenance"]["steps"] == 4
    assert Network(tmp_path / "whole", "waves").card["provenance"]["validation_loss"] > 0

    schedule, steps = fitting._schedule, iter(range(1000))

    def interrupted(progress):
        if next(steps) == 7:
            raise KeyboardInterrupt
        return schedule(progress)

    monkeypatch.setattr(fitting, "_CHECKPOINT_EVERY", 2)
    monkeypatch.setattr(fitting, "_schedule", interrupted)
    assert run(capsys, *command, tmp_path / "resumed")[0] == 130
    assert run(capsys, *command, tmp_path / "resumed")[0] == 0
    fitted = len(NETWORKS) - 1  # this corpus has no annotated beats
    assert next(steps) == 4 * fitted + 2  # only the steps since the last checkpoint were repeated
    assert Models.load(tmp_path / "resumed").hashes == Models.load(tmp_path / "whole").hashes

    status, _, errors = run(capsys, *command, tmp_path / "resumed", "--seed", 2)
    assert (status, "other records or settings" in errors) == (1, True)


def test_the_beat_network_and_the_decoder_train_on_annotated_records(data, tmp_path):
    shutil.copytree(shipped_folder(), tmp_path, dirs_exist_ok=True)
    (tmp_path / "checkpoints").mkdir()
    plan = Plan.of(data / "corpus", None, steps=4)

    def first(entries, source, rhythm):
        return next(
            e for e in entries if e.source == source and rhythm in e.reference().rhythm.codes
        )

    holter = next(e for e in plan.train if e.record == "qtdb/sel14046")
    assert BeatClass.VENTRICULAR.code in holter.reference().classes
    valid = [first(plan.valid, "chapman", r) for r in (Rhythm.AF, Rhythm.FLUTTER, Rhythm.SINUS)]
    plan = replace(plan, train=[holter, first(plan.train, "aftdb", Rhythm.AF)], valid=valid)
    training = DetectorTraining.of(plan, tmp_path)
    training.fit_decoder()
    decoder = Models.load(tmp_path).decoder
    assert decoder.sha256 != Models.load(shipped_folder()).decoder.sha256
    assert decoder.weights[0, list(Feature).index(Feature.F_WAVES), Call.AF] > 0
    training.fit_beats()
    assert Network(tmp_path, "beats").card["provenance"]["steps"] == 4
    assert_onnx_agrees_with_torch(tmp_path)


def test_the_aids_networks_are_trained_apart_and_used_from_their_folder(tmp_path, capsys):
    corpus, folder = write_corpus(tmp_path / "made"), tmp_path / "models"
    for part in ("encoder", "spectral"):
        assert run(capsys, "train", corpus, "--part", part, "--steps", 2, "--out", folder)[0] == 0
    assert_aids_agree_with_torch(folder)
    own, shipped = (load_network("spectral_stft", place) for place in (folder, tmp_path))
    assert own.sha256 != shipped.sha256 == Network(shipped_folder(), "spectral_stft").sha256


def test_training_sees_the_very_windows_that_inference_sees(tmp_path):
    entry = list_corpus(write_corpus(tmp_path))[0]
    inference = read_windows(open_recording(entry.stem), range(15))
    np.testing.assert_array_equal(windows_of(load_training_record(entry).signal), inference)


def test_the_reference_configuration_has_47_convolutions_and_a_finite_gradient_at_its_target():
    task = object.__new__(PublishedStageATask)
    convolutions = [m for m in task.network().modules() if isinstance(m, torch.nn.Conv2d)]
    assert sum(m.kernel_size[1] > 1 for m in convolutions) == 47
    logits = torch.tensor([[-40.0, 40.0, -40.0]], requires_grad=True)
    task.loss([logits], [torch.tensor([[0.0, 1.0, 0.0]])]).backward()
    assert logits.grad.isfinite().all()


def test_the_shipped_networks_were_fitted_on_train_alone_and_the_decoder_on_valid(data):
    plan = Plan.of(data / "corpus", data / "beat-series")
    assert {entry.split for entry in plan.train + plan.days} == {"train"}
    assert {entry.split for entry in plan.valid} == {"valid"}
    assert not {"zio", "icentia", "cpsc2021_50hz"} & {e.source for e in plan.train + plan.valid}
    assert "mitdb/217" not in {entry.record for entry in plan.train}
    for card in shipped_folder().glob("*.json"):
        provenance = json.loads(card.read_bytes())["provenance"]
        if card.stem == "decoder":
            assert provenance["records_sha256"] == records_sha256(plan.valid)
            continue
        fitted = [e for e in plan.train + plan.days if e.source in provenance["records"]]
        assert provenance["records_sha256"] == records_sha256(fitted), card.name


def test_the_entropy_network_has_31_convolutions():
    convolutions = [m for m in EntropyNetwork().modules() if isinstance(m, torch.nn.Conv2d)]
    assert sum(m.kernel_size[1] > 1 for m in convolutions) == 31
