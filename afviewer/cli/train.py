"""Fit the detector's networks on a corpus. Run it again to resume."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

from afviewer.cli import common
from afviewer.detection.models import shipped_folder
from afviewer.errors import AfviewerError


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("corpus", type=Path, metavar="CORPUS", help="annotated WFDB records")
    parser.add_argument("--out", required=True, type=Path, metavar="DIR", help="for the models")
    parser.add_argument(
        "--beat-series",
        type=Path,
        metavar="DIR",
        help="annotations of long records (default: beat-series beside CORPUS, if it is there)",
    )
    parser.add_argument(
        "--from",
        dest="start",
        metavar="shipped|DIR",
        help="adapt these models instead of starting anew",
    )
    parser.add_argument("--seed", type=common.positive, default=1)
    parser.add_argument(
        "--steps", type=common.positive, metavar="N", help="per network, for a quick trial"
    )


def run(options: Namespace) -> int:
    if not (find_spec("torch") and find_spec("onnx")):
        raise AfviewerError(
            'training needs torch and onnx: pip install ".[train]" in the checkout.'
        )
    from afviewer.training.run import Plan, train

    beside = options.corpus.resolve().parent / "beat-series"
    beat_series = options.beat_series or (beside if beside.is_dir() else None)
    plan = Plan.of(
        options.corpus, None if options.start else beat_series, options.seed, options.steps
    )
    if options.start:
        plan = replace(
            plan, start=shipped_folder() if options.start == "shipped" else Path(options.start)
        )
    common.make_folder(options.out)
    train(plan, options.out)
    print(f"Saved the models in {options.out}")
    return 0
