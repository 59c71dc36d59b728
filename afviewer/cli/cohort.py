"""Fit or apply a 12-lead classifier for an outcome of your own."""

from argparse import ArgumentParser, Namespace
from collections import Counter
from pathlib import Path

import numpy as np
from tqdm import tqdm

from afviewer.cli import common
from afviewer.cohort.ensemble import ENSEMBLE_METHODS, Ensemble, Prediction
from afviewer.cohort.signals import LEAD_SETS, read_leads, slowest_fs
from afviewer.cohort.table import COLUMNS, BadRows
from afviewer.errors import AfviewerError, cause
from afviewer.export import exported
from afviewer.export.csv_tables import write_table

PREDICTIONS = "afviewer-predictions.csv"
_COLUMNS = ("file", "score", "answer", "picture", "error")


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the steps `train` and `predict` of `afviewer cohort`, with their options."""
    steps = parser.add_subparsers(required=True, dest="step")
    purpose = "Fit an ensemble, and score it on held-out patients. Run it again to resume."
    add = (train := steps.add_parser("train", help=purpose, description=purpose)).add_argument
    add("table", type=Path, metavar="TABLE", help=f"CSV with the columns {', '.join(COLUMNS)}")
    add("--out", required=True, type=Path, metavar="DIR", help="for the ensemble and its report")
    add("--leads", type=int, choices=LEAD_SETS, default=8, help="default: the 8 independent ones")
    add(
        "--cap",
        type=common.positive,
        default=15,
        metavar="N",
        help="records a patient (default: 15)",
    )
    add("--ensemble", choices=ENSEMBLE_METHODS, default=ENSEMBLE_METHODS[0])
    add("--search", type=common.positive, metavar="TRIALS", help="look for better hyperparameters")
    common.add_fitting_options(train)
    common.add_rate(train)

    purpose = "Score ECGs, and draw what each answer rests on."
    add = (predict := steps.add_parser("predict", help=purpose, description=purpose)).add_argument
    add("model", type=Path, metavar="MODEL", help="the folder that `cohort train` wrote")
    add("paths", nargs="+", type=Path, metavar="PATH", help="ECGs or folders")
    add(
        "--out", required=True, type=Path, metavar="DIR", help=f"for {PREDICTIONS} and the pictures"
    )
    add("--no-pictures", action="store_true")
    common.add_rate(predict)


def run(options: Namespace) -> int:
    """Train an ensemble or predict with one, and return the exit status."""
    return _train(options) if options.step == "train" else _predict(options)


def _train(options: Namespace) -> int:
    common.need_training()
    from afviewer.cohort.loading import load_cohort
    from afviewer.cohort.report import report
    from afviewer.training.cohort.run import Run
    from afviewer.training.cohort.task import Hyperparameters

    try:
        cohort = load_cohort(
            options.table, LEAD_SETS[options.leads], options.fs, options.cap, options.seed
        )
    except BadRows as error:
        for fault in error.faults:
            common.complain(fault)
        raise
    common.warn(cohort.warnings)
    try:
        fitting = Run(cohort, options.out, options.seed, options.steps)
        chosen = fitting.search(options.search) if options.search else Hyperparameters()
        print(report(cohort, fitting.ensemble(chosen, options.ensemble), options.out))
    except OSError as error:
        raise AfviewerError(f"{error.filename or options.out}: {cause(error)}.") from error
    print(f"\nSaved the ensemble in {options.out}")
    return 0


def _predict(options: Namespace) -> int:
    ensemble, paths = Ensemble.load(options.model), common.recordings_in(options.paths)
    common.make_folder(options.out)
    rows, stems = [], Counter[str]()
    for path in tqdm(paths, unit="ECG", leave=False, disable=None):
        stems[stem := path.stem.lower()] += 1
        name = f"{path.stem}{f'.{stems[stem]}' * (stems[stem] > 1)}.gradcam.png"
        picture = None if options.no_pictures else options.out / name
        try:
            prediction = _predict_one(ensemble, path, options.fs, picture)
            rows.append(
                (
                    str(path),
                    prediction.score,
                    "yes" if prediction.answer else "no",
                    name if picture else "",
                    "",
                )
            )
        except AfviewerError as error:
            common.complain(error)
            rows.append((str(path), np.nan, "", "", str(error)))
    table = dict(zip(_COLUMNS, map(np.array, zip(*rows, strict=True)), strict=True))
    with exported(options.out / PREDICTIONS) as draft:
        write_table(table, draft)
    scored = np.isfinite(table["score"]).sum()
    print(f"Scored {scored} of {len(paths)}: {options.out / PREDICTIONS}")
    return int(scored < len(paths))


def _predict_one(
    ensemble: Ensemble, path: Path, given_fs: float | None, picture: Path | None
) -> Prediction:
    recording, card = common.open_given(path, None, given_fs), ensemble.card
    signals = read_leads(recording, card.leads, card.fs)
    if (fs := slowest_fs(recording, card.leads)) < card.fs - 1:
        common.warn([f"{path}: at {fs:g} Hz it lacks detail that the model saw at {card.fs} Hz."])
    prediction = ensemble.predict(signals)
    if picture:
        from afviewer.cohort.picture import draw  # matplotlib is slow to import

        with exported(picture) as draft:
            draw(draft, path.name, card.leads, signals, prediction)
    return prediction
