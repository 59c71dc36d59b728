"""Holds the options and messages that several commands share."""

import math
import re
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from contextlib import suppress
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import NoReturn

from tqdm import tqdm

from afviewer.errors import AfviewerError, cause, error_line
from afviewer.export import FORMATS
from afviewer.export.options import PAPERS, ExportOptions
from afviewer.language import ENGLISH, languages
from afviewer.records import Recording, find_parts, find_recordings, open_joined, open_recording
from afviewer.records.parts import group_parts, read_origin, why_alone
from afviewer.records.physionet import download, is_remote
from afviewer.review.limits import SETTINGS, Limits, Setting


def add_reading_options(parser: ArgumentParser) -> None:
    """Declare `--leads`, `--fs` and `--join`, which say how a recording is read."""
    parser.add_argument(
        "--leads", type=names, metavar="NAME,...", help="the channels to use (default: all ECG)"
    )
    add_rate(parser)
    parser.add_argument(
        "--join",
        action="store_true",
        help="open files that continue each other as one recording",
    )


def add_rate(parser: ArgumentParser) -> None:
    """Declare `--fs`, the sampling rate of a file that does not state it."""
    parser.add_argument("--fs", type=_rate, metavar="HZ", help="the rate of a text or array file")


def open_given(
    path: Path, leads: list[str] | None, fs: float | None, join: bool = False
) -> Recording:
    """Open a recording, downloading it if need be, and show its warnings."""
    parts = next(iter(files_to_join([path], fs).values()), None) if join else None
    recording = open_joined(parts, leads, fs) if parts else open_recording(local(path), leads, fs)
    warn([f"{recording.path}: {warning}" for warning in recording.warnings])
    return recording


def recordings_in(paths: list[Path]) -> list[Path]:
    """Replace each folder among some paths by its recordings, and list none twice."""
    return list(
        dict.fromkeys(path for given in paths for path in find_recordings(given) or [given])
    )


def files_to_join(paths: list[Path], fs: float | None) -> dict[Path, tuple[Path, ...]]:
    """Group files that continue each other, by the first of each group.

    A single file is joined with others of its folder, and several files only with each other.
    """
    groups = group_parts(paths, fs).values() if len(paths) > 1 else [find_parts(paths[0], fs)]
    alone = (parts[0] for parts in groups if len(parts) == 1)
    warn([f"{path}: it is opened alone, as {why_alone(path)}." for path in alone])
    return {parts[0]: parts for parts in groups if len(parts) > 1 or read_origin(parts[0])}


def local(path: Path) -> Path:
    """Return a path as it is, or download a `physionet:` record and return where it is kept."""
    if not is_remote(path):
        return path
    with progress_bar(str(path)) as bar:
        return download(str(path), lambda name, share: bar.update(share - bar.n))


def progress_bar(title: str) -> "tqdm[NoReturn]":
    """Make a progress bar that runs from 0 to 1, and shows only on a terminal."""
    shape = "{desc} {percentage:3.0f}% |{bar}| {remaining}"
    return tqdm(total=1, desc=title, bar_format=shape, leave=False, disable=None)


def _rate(text: str) -> float:
    with suppress(ValueError):
        if 0 < (fs := float(text.replace(",", "."))) < math.inf:
            return fs
    raise ArgumentTypeError(f"{text!r} is no rate in Hz")


def add_export_options(parser: ArgumentParser) -> None:
    """Declare the options that `export_options` reads."""
    add = parser.add_argument
    add("--reviewed-only", action="store_true", help="export only what a person has reviewed")
    add("--anonymous", action="store_true", help="export no names, comments or dates")
    add("--paper", type=str.capitalize, choices=PAPERS, default=PAPERS[0], help="of the report")
    add("--language", choices=languages(), default=ENGLISH, help="of the report's words")
    add("--heading", default="", metavar="TEXT", help="the clinic's own, on the report")


def add_limits(parser: ArgumentParser) -> None:
    """Declare an option for each of a review's limits, such as `--pause`."""
    for name, setting in SETTINGS.items():
        parser.add_argument(
            f"--{re.sub('_(s|ms|uv|percent)$', '', name).replace('_', '-')}",
            dest=name,
            type=partial(_limit, setting),
            metavar="N",
            help=f"{setting.unit} (default: the review's, at first {getattr(Limits(), name):g})",
        )


def limits(options: Namespace) -> dict[str, float]:
    """Return the limits that were given on the command line, by their names in `Limits`."""
    return {name: value for name in SETTINGS if (value := getattr(options, name)) is not None}


def _limit(setting: Setting, text: str) -> float:
    try:
        return setting.parse(text)
    except ValueError as error:
        raise ArgumentTypeError(str(error)) from None


def export_options(options: Namespace) -> ExportOptions:
    """Return the export options that were given on the command line."""
    return ExportOptions(
        options.reviewed_only,
        options.anonymous,
        options.paper,
        options.heading,
        language=options.language,
    )


def add_models(parser: ArgumentParser) -> None:
    """Declare `--models`, a folder to use in place of the shipped models."""
    parser.add_argument(
        "--models", type=Path, metavar="DIR", help="models from `afviewer train` (default: shipped)"
    )


def add_fitting_options(parser: ArgumentParser) -> None:
    """Declare `--seed` and `--steps`, which all training commands take."""
    parser.add_argument("--seed", type=positive, default=1)
    parser.add_argument(
        "--steps", type=positive, metavar="N", help="per network, in place of its usual number"
    )


def need_training() -> None:
    """Raise AfviewerError unless the packages that training needs are installed."""
    if not all(map(find_spec, ("torch", "onnx", "optuna"))):
        raise AfviewerError(
            'training needs torch, onnx and optuna: pip install ".[train]" in the checkout.'
        )


def names(text: str) -> list[str]:
    """Split an argument such as "II, V1" at its commas."""
    return [name.strip() for name in text.split(",") if name.strip()]


def positive(text: str) -> int:
    """Parse an argument that has to be a whole number above 0."""
    if not text.isdecimal() or int(text) < 1:
        raise ArgumentTypeError(f"{text!r} is no whole number above 0")
    return int(text)


def make_folder(folder: Path) -> None:
    """Create a folder with its parents, or raise AfviewerError."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise AfviewerError(f"{folder}: the folder cannot be made: {cause(error)}.") from error


def complain(error: AfviewerError | str) -> None:
    """Print an error as one line on stderr, without disturbing a progress bar."""
    tqdm.write(error_line(error), sys.stderr)


def warn(warnings: list[str]) -> None:
    """Print warnings on stderr, without disturbing a progress bar."""
    for warning in warnings:
        tqdm.write(f"afviewer: warning: {warning}", sys.stderr)


def formats(text: str) -> list[str]:
    """Parse an argument that lists export formats."""
    if unknown := [name for name in names(text) if name not in FORMATS]:
        raise ArgumentTypeError(f"{unknown[0]} is none of {', '.join(FORMATS)}")
    return names(text)
