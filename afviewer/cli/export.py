"""Write a saved review in another format."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from afviewer.cli.common import add_export_options, export_options, warn
from afviewer.errors import ReviewError
from afviewer.export import FORMATS, export
from afviewer.review.review import Review
from afviewer.review.storage import SUFFIX, is_review


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("review", type=Path, metavar="REVIEW", help="a .afreview.h5 file")
    parser.add_argument("--format", required=True, choices=FORMATS)
    parser.add_argument("--out", required=True, type=Path, metavar="FILE")
    add_export_options(parser)


def run(options: Namespace) -> int:
    if options.review.is_file() and not is_review(options.review):
        raise ReviewError(
            f"{options.review}: not a review. Give the {SUFFIX} file that `analyze` wrote."
        )
    named = [
        name for name, form in FORMATS.items() if form.suffix.endswith(options.out.suffix.lower())
    ]
    if named and options.format not in named:
        warn([f"{options.out}: it is named like {named[0]}, but the format is {options.format}."])
    export(
        Review.load(options.review).state,
        options.review,
        options.format,
        options.out,
        export_options(options),
    )
    return 0
