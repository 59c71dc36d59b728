"""Write a saved review in another format."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from afviewer.cli.common import add_export_options, export_options
from afviewer.export import FORMATS, export
from afviewer.review.review import Review


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("review", type=Path, metavar="REVIEW", help="a .afreview.h5 file")
    parser.add_argument("--format", required=True, choices=FORMATS)
    parser.add_argument("--out", required=True, type=Path, metavar="FILE")
    add_export_options(parser)


def run(options: Namespace) -> int:
    export(
        Review.load(options.review).state,
        options.review,
        options.format,
        options.out,
        export_options(options),
    )
    return 0
