"""Find AF in recordings, and save a review of each."""

from argparse import ArgumentParser, Namespace
from contextlib import closing
from pathlib import Path

from tqdm import tqdm

from afviewer.batch.outcomes import Outcome, summary_table
from afviewer.batch.pool import process_all
from afviewer.batch.processing import Task, process
from afviewer.cli import common
from afviewer.detection import Detector
from afviewer.export import FORMATS, exported
from afviewer.export.csv_tables import write_table
from afviewer.files import is_writable
from afviewer.heap import tune_heap
from afviewer.inference.chunks import default_thread_count
from afviewer.locating.criteria_file import load_criteria
from afviewer.presentation.summary import summary_lines
from afviewer.review.storage.names import user_folder

SUMMARY = "afviewer-summary.csv"
_NAMES_REMAIN = (
    "the reviews, the summary and the exports' file names still identify the recordings. "
    "For files to pass on, use `afviewer export FOLDER --anonymous`."
)


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the options of `afviewer analyze`."""
    parser.add_argument("paths", nargs="+", type=Path, metavar="PATH", help="recordings or folders")
    parser.add_argument("--out", type=Path, metavar="DIR", help="default: beside each recording")
    parser.add_argument(
        "--export", type=common.formats, default=[], metavar="FORMAT,...", help=", ".join(FORMATS)
    )
    for flag, column in (("--unusual", "unusual"), ("--second-opinion", "p_af_spectral")):
        parser.add_argument(
            flag, action="store_true", help=f"export the segments, with a column {column}"
        )
    common.add_reading_options(parser)
    parser.add_argument(
        "--jobs", type=common.positive, metavar="N", help="cores to use (default: up to 4)"
    )
    common.add_models(parser)
    common.add_limits(parser)
    common.add_export_options(parser)


def run(options: Namespace) -> int:
    """Analyse the given recordings, and return 1 if any of them failed."""
    tune_heap()
    Detector.load(options.models)  # so that bad models fail once, and at once
    if options.out:
        common.make_folder(options.out)
    jobs = options.jobs or default_thread_count()
    implied_exports = ["segments"] if options.unusual or options.second_opinion else []
    paths = common.recordings_in(options.paths)
    is_single = paths == options.paths[:1]
    groups = common.files_to_join(paths, options.fs) if options.join else {}
    joined = {path for parts in groups.values() for path in parts}
    paths = [*groups, *(path for path in paths if path not in joined)]
    criteria, warning = load_criteria(paths[0].parent)
    common.warn([warning] if warning else [])
    task = Task(
        options.out,
        options.leads,
        options.fs,
        options.models,
        list(dict.fromkeys(options.export + implied_exports)),
        common.export_options(options),
        jobs,
        options.unusual,
        options.second_opinion,
        limits=common.limits(options),
        parts=groups,
        criteria=criteria,
    )
    if options.anonymous:
        common.warn([_NAMES_REMAIN])
    if is_single:
        path = common.local(paths[0])
        with common.progress_bar(path.name) as bar:
            outcome = process(path, task, lambda share: bar.update(share - bar.n))
        return int(not show(outcome))

    outcomes: list[Outcome] = []
    try:
        with closing(process_all(paths, task, jobs)) as as_they_finish:
            for outcome in tqdm(as_they_finish, total=len(paths), unit="recording", disable=None):
                outcomes.append(outcome)
                show(outcome)
    finally:  # after Ctrl-C too
        done = {outcome.path for outcome in outcomes}
        _write_summary(
            [*outcomes, *(Outcome(path) for path in paths if path not in done)],
            options.out or paths[0].parent,
        )
    return int(any(outcome.error for outcome in outcomes))


def show(outcome: Outcome) -> bool:
    """Print one recording's outcome, and return whether it succeeded."""
    common.warn(list(outcome.warnings))
    if outcome.summary:
        saved = f"{'Analysed before:' if outcome.skipped else 'Saved'} {outcome.review_path}"
        lines = [
            f"{outcome.path} (synthetic)" if outcome.synthetic else str(outcome.path),
            *summary_lines(outcome.summary),
            saved,
            *(f"Exported {path}" for path in outcome.exports),
        ]
        tqdm.write("\n  ".join(lines))
    if outcome.error:
        common.complain(outcome.error)
    return not outcome.error


def _write_summary(outcomes: list[Outcome], folder: Path) -> None:
    if not any(outcome.summary for outcome in outcomes):
        return
    if not is_writable(folder / SUMMARY):
        common.make_folder(folder := user_folder())
    with exported(folder / SUMMARY) as draft:
        write_table(summary_table(outcomes), draft)
    print(f"Summary of all: {folder / SUMMARY}")
