"""Fits a cohort's ensemble. The held-out patients take no part in any step of it."""

import hashlib
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import optuna
import torch
from sklearn.metrics import log_loss
from sklearn.utils.class_weight import compute_sample_weight

from afviewer.arrays import sigmoid
from afviewer.cohort.ensemble import CARD, Card, Ensemble
from afviewer.cohort.loading import Cohort
from afviewer.cohort.splitting import FOLDS
from afviewer.inference.network import Network
from afviewer.training.cohort.task import CohortTask, Hyperparameters
from afviewer.training.fitting import fit
from afviewer.training.onnx_export import export_gradient

_RANDOM_TRIALS = 3  # before the search turns Bayesian


class Run:
    """Searches hyperparameters and fits the ensemble, resuming from any checkpoints."""

    def __init__(self, cohort: Cohort, folder: Path, seed: int, steps: int | None) -> None:
        self._cohort, self._folder, self._seed = cohort, folder, seed
        self._steps = steps or CohortTask.steps
        digest = hashlib.sha256(cohort.signals.data)
        digest.update(np.column_stack([cohort.parts, cohort.outcomes]).tobytes())
        self._data = digest.hexdigest()
        (folder / "checkpoints").mkdir(parents=True, exist_ok=True)

    def search(self, trials: int) -> Hyperparameters:
        """Find good hyperparameters by Bayesian search, with the defaults as the first trial.

        Each trial is judged by its balanced log loss on the fold that it leaves out.
        """

        def judge(trial: optuna.Trial) -> float:
            chosen = Hyperparameters(
                trial.suggest_float("learning_rate", 3e-4, 6e-3, log=True),
                trial.suggest_float("dropout", 0.0, 0.5),
                trial.suggest_float("noise_mv", 0.0, 0.08),
            )
            _, network = self._fit(0, chosen, f"trial-{trial.number + 1}")
            judged = self._cohort.parts == 0
            with torch.no_grad():
                ecgs = torch.from_numpy(self._cohort.signals[judged, None])
                logits = torch.cat([network(ecg.float())[0] for ecg in ecgs]).numpy()
            outcomes = self._cohort.outcomes[judged]
            weights = compute_sample_weight("balanced", outcomes)
            return float(log_loss(outcomes, sigmoid(logits), sample_weight=weights))

        sampler = optuna.samplers.TPESampler(seed=self._seed, n_startup_trials=_RANDOM_TRIALS)
        study = optuna.create_study(sampler=sampler)
        study.enqueue_trial(asdict(Hyperparameters()))
        study.optimize(judge, trials)
        return Hyperparameters(**study.best_params)

    def ensemble(self, chosen: Hyperparameters, joining: str) -> Ensemble:
        """Fit one network for each fold on the other folds, and save them as an ensemble."""
        names = [f"fold-{fold + 1}" for fold in range(FOLDS)]
        fitted = [self._fit(fold, chosen, name) for fold, name in enumerate(names)]
        (self._folder / CARD).unlink(missing_ok=True)
        example = [self._cohort.signals[:1]]
        for name, (task, network) in zip(names, fitted, strict=True):
            export_gradient(task, network, example, self._folder, name, self._provenance(chosen))
        members = [Network(self._folder, name) for name in names]
        hashes = {name: member.sha256 for name, member in zip(names, members, strict=True)}
        ensemble = Ensemble(
            Card(list(self._cohort.leads), self._cohort.fs, joining, hashes), members
        )
        ensemble.save(self._folder)
        return ensemble

    def _fit(
        self, fold: int, chosen: Hyperparameters, name: str
    ) -> tuple[CohortTask, torch.nn.Module]:
        cohort, checkpoint = self._cohort, self._folder / "checkpoints" / f"{name}.pt"
        task = CohortTask(
            cohort.signals, cohort.outcomes, (cohort.parts >= 0) & (cohort.parts != fold), chosen
        )
        return task, fit(
            task, self._steps, FOLDS * self._seed + fold, checkpoint, str(self._provenance(chosen))
        )

    def _provenance(self, chosen: Hyperparameters) -> dict[str, Any]:
        return {
            "data_sha256": self._data,
            "steps": self._steps,
            "seed": self._seed,
            **asdict(chosen),
        }
