"""Trains the published stage A (47 convolutions, its own loss), and sets it beside the shipped one.

    python benchmarks/reference.py FOLDER

The other networks, the preprocessing and the training data are the same for both.
"""

import shutil
import sys
import time
from pathlib import Path

import numpy as np
from common import DATA

from afviewer.detection import SHIPPED, Detector
from afviewer.detection.models import Models
from afviewer.evaluation.corpus import list_corpus
from afviewer.evaluation.figures import figures
from afviewer.evaluation.report import format_figure, grouped, table
from afviewer.evaluation.variants import score
from afviewer.inference.network import shipped_folder
from afviewer.training.datasets.records import load_training_record, with_detected_beats
from afviewer.training.fitting import fit
from afviewer.training.onnx_export import amend_card, export
from afviewer.training.plan import Plan
from afviewer.training.recipes.stage_a import PublishedStageATask
from afviewer.training.recipes.subjects import Subjects

GROUPS = ("Holter", "resting", "cinc2017")


def train_reference(folder: Path) -> None:
    plan, shipped = Plan.of(DATA / "corpus", None), Models.load(shipped_folder())
    shutil.copytree(shipped_folder(), folder, dirs_exist_ok=True)
    train = [with_detected_beats(load_training_record(e), shipped.waves) for e in plan.train]
    task = PublishedStageATask(train, Subjects(train, plan.constructed, plan.seed).simulated)
    network = fit(task, task.steps, plan.seed, folder / "stage_a.pt", "reference")
    export(task, network, folder, plan.provenance(task))
    amend_card(folder, task.name, transitions=shipped.stage_a.card["transitions"])
    (folder / "done").touch()


def row(models: Models) -> list[str]:
    groups = grouped(
        [
            score(entry, Detector(models))[SHIPPED]
            for entry in list_corpus(DATA / "corpus", ("test",))
        ]
    )
    began = time.process_time()
    models.stage_a(np.ones((8640, 1, 1280), np.float32), np.ones((8640, 20, 3), np.float32))
    seconds = time.process_time() - began
    return [*(format_figure(figures(groups[name])["f1"]) for name in GROUPS), f"{seconds:.1f}"]


def main() -> None:
    if not ((folder := Path(sys.argv[1])) / "done").exists():
        train_reference(folder)
    rows = [
        [name, *row(Models.load(path))]
        for name, path in (("published", folder), ("shipped", shipped_folder()))
    ]
    print(table(["Stage A; AF F1 on `test`", *GROUPS, "Core-seconds per lead-day"], rows))


if __name__ == "__main__":
    main()
