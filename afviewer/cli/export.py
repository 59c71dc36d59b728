"""Write a saved review in another format."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from afviewer.export import FORMATS, export
from afviewer.review.review import Review


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("review", type=Path, metavar="REVIEW", help="a .afreview.h5 file")
    parser.add_argument("--format", required=True, choices=FORMATS)
    parser.add_argument("--out", required=True, type=Path, metavar="FILE")


def run(options: Namespace) -> int:
    export(Review.load(options.review).state, options.format, options.out)
    return 0
