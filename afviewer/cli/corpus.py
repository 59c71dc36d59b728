"""Turn a folder of reviews into a corpus for `train` and `evaluate`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from afviewer.cli import common
from afviewer.errors import AfviewerError
from afviewer.evaluation.building import add_review
from afviewer.review.storage.names import SUFFIX
from afviewer.wording import duration


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the options of `afviewer corpus`."""
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="searched with its subfolders")
    parser.add_argument(
        "--out", required=True, type=Path, metavar="DIR", help="new, or made so before"
    )


def run(options: Namespace) -> int:
    """Add the reviewed time of each review in a folder to a corpus, and return 1 if any failed."""
    total_s, failed = 0.0, False
    common.make_folder(options.out)
    for path in sorted(options.folder.rglob(f"*{SUFFIX}")):
        try:
            reviewed_s = add_review(path, options.out)
        except AfviewerError as error:
            common.complain(error)
            failed = True
        else:
            print(f"{path}: {duration(reviewed_s) if reviewed_s else 'nothing'} reviewed")
            total_s += reviewed_s
    if not total_s and not failed:
        raise AfviewerError(
            f"{options.folder}: it holds no review with checked time or a judged finding."
        )
    return int(failed)
