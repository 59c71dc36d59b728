"""Find AF in recordings, and save a review of each."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path

from afviewer.cli import common
from afviewer.detection.models import Models
from afviewer.detection.pipeline import analyze
from afviewer.errors import AfviewerError
from afviewer.export import FORMATS, export
from afviewer.records import Recording, find_recordings
from afviewer.review.places import find_place
from afviewer.review.review import Review
from afviewer.review.storage import SUFFIX
from afviewer.review.summary import Summary


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("paths", nargs="+", type=Path, metavar="PATH", help="recordings or folders")
    parser.add_argument("--out", type=Path, metavar="DIR", help="default: beside each recording")
    parser.add_argument(
        "--export", type=_formats, default=[], metavar="FORMAT,...", help=", ".join(FORMATS)
    )
    common.add_reading_options(parser)
    parser.add_argument(
        "--jobs", type=common.positive, metavar="N", help="cores to use (default: up to 4)"
    )
    common.add_models(parser)


def run(options: Namespace) -> int:
    models = common.load_models(options.models)
    failed = False
    for given in options.paths:
        for path in find_recordings(given) or [given]:
            try:
                _process(path, models, options)
            except AfviewerError as error:
                common.complain(error)
                failed = True
    return int(failed)


def analyse_and_save(
    recording: Recording, folder: Path | None, models: Models, jobs: int | None
) -> tuple[Review, Path]:
    """Analyse under the edits that a review may already hold, save, and print the summary."""
    place = find_place(recording, folder)
    if place.last_good_copy:
        place.notes.append("The edits in its last good copy were restored.")
    common.warn(place.notes)
    with common.progress_bar(recording.path.name) as bar:
        analysis = analyze(
            recording, models=models, threads=jobs, progress=lambda share: bar.update(share - bar.n)
        )
    review = place.review or Review(analysis)
    if place.last_good_copy:
        review.take_up(place.last_good_copy.state)
    review.set_analysis(analysis)
    review.save(place.path)
    print(f"{recording.path}{' (synthetic)' if recording.synthetic else ''}")
    print(
        *(f"  {line}" for line in [*Summary.of(review.state).lines(), f"Saved {place.path}"]),
        sep="\n",
    )
    return review, place.path


def _process(path: Path, models: Models, options: Namespace) -> None:
    recording = common.open_given(path, options)
    if options.out:
        common.make_folder(options.out)
    review, saved = analyse_and_save(recording, options.out, models, options.jobs)
    stem = saved.name.removesuffix(SUFFIX)
    for name in options.export:
        export(review.state, name, saved.with_name(stem + FORMATS[name].suffix))


def _formats(text: str) -> list[str]:
    if unknown := [name for name in common.names(text) if name not in FORMATS]:
        raise ArgumentTypeError(f"{unknown[0]} is none of {', '.join(FORMATS)}")
    return common.names(text)
