import shutil
from dataclasses import replace

import numpy as np
import pytest
from support import analysed, ecg

from afviewer import ModelError
from afviewer.detection import Detector
from afviewer.detection.heat import stage_a_inputs
from afviewer.detection.models import Models
from afviewer.inference.network import af_logit, shipped_folder
from afviewer.records.demo import FS
from afviewer.records.recording import recording_from_arrays

SINUS, AF = range(5, 100, 8), range(135, 150)  # segments of mitdb 202
GRADIENT_FILES = ["stage_a_gradient.onnx", "stage_a_gradient.json"]
MODELS = Models.load(shipped_folder())


def inputs(recording, segment):
    return stage_a_inputs(recording, segment, MODELS)[:2]


@pytest.mark.parametrize("segment", [SINUS[0], AF[0]])
def test_the_heat_is_grad_cam_plus_plus_by_torchs_autograd(studied, segment):
    torch = pytest.importorskip("torch")
    from afviewer.training.networks.stages import StageA
    from afviewer.training.onnx_export import load_weights

    recording, analysis = studied("mitdb/202")
    heat, (leads, rr) = (
        Detector.load().explain(recording, analysis, segment),
        inputs(recording, segment),
    )
    network, seen = load_weights(StageA(), shipped_folder() / "stage_a.npz"), []
    network.resnet.register_forward_hook(lambda module, given, output: seen.append(output))
    for lead, values in zip(leads, heat.values, strict=True):
        p_af = (
            network(torch.from_numpy(lead[None]), torch.from_numpy(rr))[0].double().softmax(1)[0, 1]
        )
        (g,) = torch.autograd.grad(p_af.logit() * (1 if segment in AF else -1), seen[-1])
        a, g = seen[-1].detach()[0, :, 0], g[0, :, 0]
        alpha = g**2 / (2 * g**2 + a.sum(1, keepdim=True) * g**3 + 1e-20)
        cam = ((alpha * g.relu()).sum(1, keepdim=True) * a).sum(0).relu().numpy()
        np.testing.assert_allclose(
            values[::64] / values.max(), (cam - cam.min()) / np.ptp(cam), atol=1e-3
        )


@pytest.mark.parametrize("segments", [SINUS, AF])
def test_hiding_the_hottest_samples_lowers_the_score_more_than_hiding_others(studied, segments):
    (recording, analysis), rng, falls = studied("mitdb/202"), np.random.default_rng(0), []
    for segment in segments:
        heat, (leads, rr) = (
            Detector.load().explain(recording, analysis, segment),
            inputs(recording, segment),
        )
        assert heat.for_af == (segments is AF)
        for lead, values in zip(leads, heat.values, strict=True):
            hot = values > np.quantile(values, 0.8)
            masks = np.array([hot & False, hot, np.roll(hot, rng.integers(len(hot)))])
            classes = MODELS.stage_a(lead * ~masks[:, None], rr.repeat(3, 0))[0]
            logits = af_logit(classes) * (1 if heat.for_af else -1)
            falls.append(logits[0] - logits[1:])
    hottest, others = np.mean(falls, axis=0)
    assert hottest > 1.2 * others > 0


def test_there_is_no_heat_in_a_dead_lead_or_in_noise_or_for_other_models_calls():
    signals = ecg(("af", 30), ("sinus", 30)) * [[1], [0]]
    signals[:, 50 * FS :] = np.nan
    recording, analysis = recording_from_arrays(signals, FS), analysed(signals)
    np.testing.assert_allclose(
        Detector.load().explain(recording, analysis, 1).values.max(axis=1), [1, 0], atol=1e-6
    )
    assert Detector.load().explain(recording, analysis, 5) is None
    with pytest.raises(ModelError, match="Other models"):
        Detector.load().explain(
            recording, replace(analysis, provenance={"models": {"stage_a": "0"}}), 1
        )


def test_a_clinics_stage_a_is_never_explained_by_the_shipped_one(tmp_path):
    own = shutil.copytree(shipped_folder(), tmp_path / "own", ignore=lambda *_: GRADIENT_FILES)
    detector, recording = Detector.load(own), recording_from_arrays(ecg(("af", 30)), FS)
    with pytest.raises(ModelError, match="stage_a_gradient"):
        detector.explain(recording, detector.analyze(recording), 1)
