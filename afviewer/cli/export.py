"""Write a saved review, or all of a folder's, in other formats."""

import hashlib
from argparse import ArgumentParser, Namespace
from pathlib import Path

from afviewer.cli import common
from afviewer.errors import AfviewerError, ReviewError
from afviewer.export import FORMATS, export
from afviewer.review.state import State
from afviewer.review.storage.locations import load_with_side_files
from afviewer.review.storage.review_file import SUFFIX, is_review


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the options of `afviewer export`."""
    parser.add_argument(
        "review", type=Path, metavar="REVIEW", help=f"a {SUFFIX} file, or a folder of them"
    )
    parser.add_argument(
        "--format",
        required=True,
        type=common.formats,
        metavar="FORMAT,...",
        help=", ".join(FORMATS),
    )
    parser.add_argument(
        "--out", required=True, type=Path, metavar="FILE", help="a folder, if REVIEW is one"
    )
    parser.add_argument(
        "--as-signed", action="store_true", help="as it was when it was last signed"
    )
    common.add_limits(parser)
    common.add_export_options(parser)
    parser.set_defaults(refuse=parser.error)


def run(options: Namespace) -> int:
    """Export one review or a folder of them, and return 1 if any of them failed."""
    if options.review.is_dir():
        return _export_folder(options)
    if len(options.format) != 1:
        options.refuse("one file takes one format")
    if options.review.is_file() and not is_review(options.review):
        raise ReviewError(
            f"{options.review}: not a review. Give the {SUFFIX} file that `analyze` wrote."
        )
    (name,) = options.format
    formats_with_suffix = [
        other
        for other, file_format in FORMATS.items()
        if file_format.suffix.endswith(options.out.suffix.lower())
    ]
    if formats_with_suffix and name not in formats_with_suffix:
        common.warn(
            [f"{options.out}: it is named like {formats_with_suffix[0]}, but the format is {name}."]
        )
    export(
        _state(options.review, options),
        options.review,
        name,
        options.out,
        common.export_options(options),
    )
    return 0


def _export_folder(options: Namespace) -> int:
    paths = sorted(
        path for path in options.review.glob(f"*{SUFFIX}") if not path.name.startswith(".")
    )
    if not paths:
        raise ReviewError(f"{options.review}: this folder has no reviews.")
    common.make_folder(options.out)
    failed, done = False, set()
    for path in paths:
        try:
            state = _state(path, options)
            if state.digest in done:  # a part of a review that has been exported whole
                continue
            done.add(state.digest)
            stem = _neutral_name(state) if options.anonymous else path.name.removesuffix(SUFFIX)
            for name in options.format:
                export(
                    state,
                    path,
                    name,
                    options.out / f"{stem}{FORMATS[name].suffix}",
                    common.export_options(options),
                )
        except AfviewerError as error:
            common.complain(error)
            failed = True
    print(f"Exported to {options.out}")
    return int(failed)


def _state(path: Path, options: Namespace) -> State:
    """Other limits hold for this export alone, and no signature covers them."""
    review = load_with_side_files(path)
    if options.as_signed:
        if not (signed := review.state.as_last_signed()):
            raise ReviewError(f"{path}: it holds no signed version.")
        review.state = signed
    if (settings := review.state.limits.changes_to(common.limits(options))) and review.signature:
        common.warn([f"{path}: it was signed with other limits, so this export is not signed."])
    review.apply(settings)
    return review.state


def _neutral_name(state: State) -> str:
    """Name a review by a hash, since the order of a count would follow the patients' names.

    It is made from the older digest, so that a review keeps the name that it was exported under.
    """
    return f"review-{hashlib.sha256(f'name {state.format_2_digest}'.encode()).hexdigest()[:10]}"
