"""Score the detector on a folder of annotated WFDB records."""

from argparse import ArgumentParser, Namespace
from collections import defaultdict
from pathlib import Path

from tqdm import tqdm

from afviewer.cli import common
from afviewer.detection import Detector
from afviewer.errors import AfviewerError
from afviewer.evaluation.corpus import list_corpus
from afviewer.evaluation.report import report
from afviewer.evaluation.variants import score


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the options of `afviewer evaluate`."""
    parser.add_argument("corpus", type=Path, metavar="CORPUS")
    parser.add_argument(
        "--split", type=common.names, default=[], help="of index.csv (default: all)"
    )
    parser.add_argument(
        "--ablation",
        action="store_true",
        help="also score a baseline and each part of the detector",
    )
    common.add_models(parser)


def run(options: Namespace) -> int:
    """Print the detector's scores on a corpus, and return 1 if any record could not be scored."""
    entries = list_corpus(options.corpus, tuple(options.split))
    detector = Detector.load(options.models)
    variants, failed = defaultdict(list), 0
    for entry in tqdm(entries, unit="record", leave=False, disable=None):
        try:
            for name, scored in score(entry, detector, options.ablation).items():
                variants[name].append(scored)
        except AfviewerError as error:
            common.complain(error)
            failed += 1
    if variants:
        print(f"# {len(entries) - failed} of {len(entries)} records scored\n\n{report(variants)}")
    return int(failed > 0)
