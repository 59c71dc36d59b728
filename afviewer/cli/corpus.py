"""Turn a folder of reviews into a corpus for `train` and `evaluate`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from afviewer.cli import common
from afviewer.errors import AfviewerError
from afviewer.evaluation.building import add_review
from afviewer.review.storage.review_file import SUFFIX
from afviewer.wording import duration


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="searched with its subfolders")
    parser.add_argument(
        "--out", required=True, type=Path, metavar="DIR", help="new, or made so before"
    )


def run(options: Namespace) -> int:
    total_s, failed = 0.0, False
    common.make_folder(options.out)
    for path in sorted(options.folder.rglob(f"*{SUFFIX}")):
        try:
            checked_s = add_review(path, options.out)
        except AfviewerError as error:
            common.complain(error)
            failed = True
        else:
            print(f"{path}: {duration(checked_s) if checked_s else 'nothing'} reviewed")
            total_s += checked_s
    if not total_s and not failed:
        raise AfviewerError(
            f"{options.folder}: it holds no review with accepted or relabelled time."
        )
    return int(failed)
