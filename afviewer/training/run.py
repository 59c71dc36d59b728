"""A whole training run: from a corpus to a folder of models."""

import hashlib
import shutil
from collections import Counter
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Self

import numpy as np
import torch
from tqdm import tqdm

from afviewer.detection.models import Models, Network, load_network
from afviewer.errors import AfviewerError, cause
from afviewer.evaluation.corpus import INDEX, SET_APART, Entry, list_corpus
from afviewer.evaluation.reference import NOT_AF, Rhythm
from afviewer.training.autoencoder import Autoencoder, EncoderTask
from afviewer.training.calibration import calibrate_a, calibrate_b, transitions
from afviewer.training.context_task import ContextTask
from afviewer.training.fitting import fit
from afviewer.training.networks import StageA
from afviewer.training.onnx_export import amend_card, export, export_gradient
from afviewer.training.patterned import patterned
from afviewer.training.rebuilt import rebuild
from afviewer.training.screen_task import ScreenTask
from afviewer.training.series import Series
from afviewer.training.specimens import Specimen, load_specimen, screened
from afviewer.training.spectral_tasks import EntropyTask, StftTask
from afviewer.training.stage_a_task import StageATask
from afviewer.training.stage_b_task import StageBTask
from afviewer.training.task import Task

CONSTRUCTED = 4000  # of each kind
_ADAPTING_SHORTER = 10
_VALID_EVERY = 7  # records, in a corpus that has no index


@dataclass(frozen=True, slots=True)
class Plan:
    train: list[Entry]
    valid: list[Entry]  # for calibration
    days: list[Entry]  # annotations without signals
    seed: int = 1
    steps: int | None = None  # by default each task's own
    start: Path | None = None  # models to adapt: their stages A and B go on learning

    @classmethod
    def of(
        cls, corpus: Path, beat_series: Path | None, seed: int = 1, steps: int | None = None
    ) -> Self:
        """Never with the split `test`."""
        entries = [entry for entry in list_corpus(corpus) if entry.record not in SET_APART]
        if (corpus / INDEX).exists():
            train, valid = (
                [e for e in entries if e.split == split] for split in ("train", "valid")
            )
        else:
            valid = entries[_VALID_EVERY - 1 :: _VALID_EVERY]
            train = [entry for entry in entries if entry not in valid]
        return cls(
            train, valid, list_corpus(beat_series, ("train",)) if beat_series else [], seed, steps
        )

    def provenance(self, task: Task) -> dict[str, Any]:
        names = "\n".join(entry.record for entry in self.train + self.days)
        return {
            "task": type(task).__name__,
            "steps": self.steps or task.steps // (_ADAPTING_SHORTER if self.start else 1),
            "seed": self.seed,
            "records": dict(Counter(entry.source for entry in self.train + self.days)),
            "records_sha256": hashlib.sha256(names.encode()).hexdigest(),
        } | ({"started_from": Models.load(self.start).hashes[task.name]} if self.start else {})


def train(plan: Plan, folder: Path, part: str = "detector") -> None:
    """Write one part's networks into a folder, going on from any checkpoints in it."""
    detector = _adapt if plan.start else _train
    try:
        (folder / "checkpoints").mkdir(parents=True, exist_ok=True)
        {"detector": detector, "encoder": _train_encoder, "spectral": train_spectral}[part](
            plan, folder
        )
    except OSError as error:
        raise AfviewerError(f"{error.filename or folder}: {cause(error)}.") from error


def _fit(task: Task, plan: Plan, folder: Path) -> None:
    provenance, checkpoint = plan.provenance(task), folder / "checkpoints" / f"{task.name}.pt"
    start = plan.start and plan.start / f"{task.name}.npz"
    network = fit(task, provenance["steps"], plan.seed, checkpoint, str(provenance), start)
    provenance |= {"torch": torch.__version__}
    export(
        task, network.encoder if isinstance(network, Autoencoder) else network, folder, provenance
    )
    if isinstance(network, StageA):
        inputs, _ = task.batch(np.random.default_rng(0))
        export_gradient(task, network, inputs, folder, f"{task.name}_gradient", provenance)


def _train_encoder(plan: Plan, folder: Path) -> None:
    _fit(EncoderTask(_screened(plan, folder)), plan, folder)


def train_spectral(plan: Plan, folder: Path, second: type[StftTask] = StftTask) -> None:
    specimens = _screened(plan, folder)
    count = min(CONSTRUCTED, plan.steps or CONSTRUCTED)
    rebuilt = rebuild(specimens, count, np.random.default_rng(plan.seed))
    _fit(EntropyTask(specimens, rebuilt), plan, folder)
    # The detector has the RR context against patterned irregularity; this has only these examples.
    mimics = patterned(specimens, count, np.random.default_rng(plan.seed))
    _fit(second(specimens, rebuilt, mimics), plan, folder)
    amend_card(folder, second.name, hop=second.hop)


def _screened(plan: Plan, folder: Path) -> list[Specimen]:
    screen = load_network(ScreenTask.name, folder)
    specimens = [screened(specimen, screen) for specimen in _load(plan.train)]
    _check_rhythms(specimens, folder)
    return specimens


def _adapt(plan: Plan, folder: Path) -> None:
    """Reviews say nothing of beats or signal quality, so the other two networks are kept."""
    assert plan.start
    earlier, rng = Models.load(plan.start), np.random.default_rng(plan.seed)
    if plan.start.resolve() == folder.resolve():
        raise AfviewerError(
            f"{folder}: the models to start from would be replaced. Give another --out."
        )
    for name in (ScreenTask.name, ContextTask.name):
        for path in plan.start.glob(f"{name}.*"):
            shutil.copyfile(path, folder / path.name)
    specimens, valid = (
        [screened(s, earlier.screen) for s in _load(part)] for part in (plan.train, plan.valid)
    )
    _check_rhythms(specimens, folder)
    rebuilt = rebuild(
        specimens, min(CONSTRUCTED // _ADAPTING_SHORTER, plan.steps or CONSTRUCTED), rng
    )
    _fit(StageATask(specimens, rebuilt), plan, folder)
    _fit(StageBTask(specimens, rebuilt), plan, folder)
    calibration = calibrate_a(valid, Models.load(folder), earlier.stage_a.card["calibration"])
    amend_card(
        folder,
        StageATask.name,
        calibration=calibration,
        transitions=earlier.stage_a.card["transitions"],
    )
    amend_card(folder, StageBTask.name, calibration=earlier.stage_b.card["calibration"])


def _train(plan: Plan, folder: Path) -> None:
    run = partial(_fit, plan=plan, folder=folder)
    rng = np.random.default_rng(plan.seed)
    constructed = min(CONSTRUCTED, plan.steps or CONSTRUCTED)
    specimens = _load(plan.train)
    _check_rhythms(specimens, folder)
    run(ScreenTask(specimens, rebuild(specimens, constructed // 5, rng).steady))

    screen = Network(folder, ScreenTask.name)
    specimens = [screened(specimen, screen) for specimen in specimens]
    _check_rhythms(specimens, folder)
    rebuilt = rebuild(specimens, constructed, rng)
    run(StageATask(specimens, rebuilt))
    run(StageBTask(specimens, rebuilt))

    annotated = [(entry, entry.reference()) for entry in tqdm(plan.days, "reading", mininterval=5)]
    days = [Series(e.source, e.subject, found.beats_s, found) for e, found in annotated]
    detected = [Series(s.source, s.subject, s.beats_s, s.reference) for s in specimens]
    run(ContextTask(days, [series for series in detected if len(series.beats_s) > 5]))

    models, valid = Models.load(folder), [screened(s, screen) for s in _load(plan.valid)]
    counts = transitions([series.reference for series in days + detected])
    amend_card(
        folder, StageATask.name, calibration=calibrate_a(valid, models), transitions=counts.tolist()
    )
    amend_card(
        folder,
        StageBTask.name,
        calibration=calibrate_b(rebuild(valid, constructed // 8, rng).steady, models),
    )


def _load(entries: list[Entry]) -> list[Specimen]:
    return [load_specimen(entry) for entry in tqdm(entries, "reading", mininterval=5)]


def _check_rhythms(specimens: list[Specimen], folder: Path) -> None:
    for name, rhythms in (("AF", [Rhythm.AF]), ("a rhythm other than AF", list(NOT_AF))):
        if not any(s.holds(rhythms).any() for s in specimens):
            raise AfviewerError(
                f"{folder}: nothing was trained, as no record has 10 s of readable {name}."
            )
