"""Fit the detector's networks on a corpus. Run it again to resume."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path

from afviewer.cli import common
from afviewer.errors import AfviewerError
from afviewer.inference.network import shipped_folder

_MODELS = ("waves", "beats", "residual", "stage_a", "stage_b", "context", "decoder")
_PARTS = ("detector", "encoder", "spectral", "delineator")


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the options of `afviewer train`."""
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
    parser.add_argument(
        "--only",
        nargs="+",
        choices=_MODELS,
        default=[],
        metavar="MODEL",
        help=f"fit only these of the detector's models, and keep the others: {', '.join(_MODELS)}",
    )
    parser.add_argument(
        "--part",
        choices=_PARTS,
        default=_PARTS[0],
        help="the encoder finds unusual beats, spectral is the second opinion, "
        "and the delineator measures PR, QRS and QT",
    )
    common.add_fitting_options(parser)


def run(options: Namespace) -> int:
    """Train the chosen part of the models, and save it in the output folder."""
    common.need_training()
    if options.start and options.part != _PARTS[0]:
        raise AfviewerError(f"--from adapts the detector only, not the part {options.part}.")
    if options.only and options.part != _PARTS[0]:
        raise AfviewerError(f"--only names models of the detector, not of the part {options.part}.")
    from afviewer.training.plan import Plan
    from afviewer.training.run import train

    beside = options.corpus.resolve().parent / "beat-series"
    beat_series = options.beat_series or (beside if beside.is_dir() else None)
    needs_days = (options.only or not options.start) and options.part == _PARTS[0]
    plan = Plan.of(options.corpus, beat_series if needs_days else None, options.seed, options.steps)
    plan = replace(plan, only=tuple(options.only))
    if options.start:
        plan = replace(
            plan, start=shipped_folder() if options.start == "shipped" else Path(options.start)
        )
    common.make_folder(options.out)
    train(plan, options.out, options.part)
    print(f"Saved the models in {options.out}")
    return 0
