"""Write a saved review, or all of a folder's, in other formats."""

from argparse import ArgumentParser, Namespace
from collections import defaultdict
from contextlib import suppress
from itertools import permutations
from pathlib import Path

from afviewer.cli import common
from afviewer.errors import AfviewerError, ReviewError
from afviewer.export import FORMATS, export
from afviewer.export.anonymity import neutral_name
from afviewer.locating.locations import load_with_side_files
from afviewer.locating.opening import load_current, with_current_header
from afviewer.measurements.earlier import MOST_EARLIER, as_earlier
from afviewer.presentation.earlier import comparison_warnings
from afviewer.review.decisions import comparing
from afviewer.review.log.edits import Change, edit_ids
from afviewer.review.state import State
from afviewer.review.storage.hdf5 import Outline
from afviewer.review.storage.names import SUFFIX, side_files
from afviewer.review.storage.review_file import is_review, load_outline

_HEADER_CHANGED = "its recording's patient, start or event marks have changed since it was signed"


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
    parser.add_argument(
        "--earlier",
        type=Path,
        action="append",
        default=[],
        metavar="OTHER_REVIEW",
        help=f"compare with an earlier recording of the patient; up to {MOST_EARLIER} times",
    )
    common.add_limits(parser)
    common.add_export_options(parser)
    parser.set_defaults(refuse=parser.error)


def run(options: Namespace) -> int:
    """Export one review or a folder of them, and return 1 if any of them failed."""
    if options.earlier and (options.review.is_dir() or len(options.earlier) > MOST_EARLIER):
        options.refuse(f"--earlier compares one review with at most {MOST_EARLIER} others")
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
    state = _state(options.review, options)
    common.warn(export(state, options.review, name, options.out, common.export_options(options)))
    return 0


def _export_folder(options: Namespace) -> int:
    paths = sorted(
        path for path in options.review.glob(f"*{SUFFIX}") if not path.name.startswith(".")
    )
    if not paths:
        raise ReviewError(f"{options.review}: this folder has no reviews.")
    common.make_folder(options.out)
    failed, done = False, set()
    for path in _without_superseded(paths):
        try:
            state = _state(path, options)
            if state.digest in done:  # a side file of a review that has been exported whole
                continue
            done.add(state.digest)
            stem = neutral_name(state) if options.anonymous else path.name.removesuffix(SUFFIX)
            warnings = []
            for name in options.format:
                target = options.out / f"{stem}{FORMATS[name].suffix}"
                warnings += export(state, path, name, target, common.export_options(options))
            common.warn(list(dict.fromkeys(warnings)))
        except AfviewerError as error:
            common.complain(error)
            failed = True
    print(f"Exported to {options.out}")
    return int(failed)


def _without_superseded(paths: list[Path]) -> list[Path]:
    """Leave out each review that a later one of its recording continues, and say so.

    The shortest names come first, so a review is exported under its name and not a side file's.
    """
    by_fingerprint: dict[str, list[tuple[Path, Outline]]] = defaultdict(list)
    for path in paths:
        with suppress(ReviewError):  # it is reported when it is exported
            outline = load_outline(path)
            by_fingerprint[outline.source.fingerprint].append((path, outline))
    superseded = set()
    pairs = (pair for reviews in by_fingerprint.values() for pair in permutations(reviews, 2))
    for (path, old), (later_path, later) in pairs:
        if not old.source.is_same_as(later.source) or later_path in side_files(path, old.source):
            continue
        old_ids, later_ids = edit_ids(old.log), edit_ids(later.log)
        if old_ids and old_ids < later_ids and path not in superseded:
            superseded.add(path)
            common.warn([f"{path}: it is left out, as {later_path.name} continues it."])
        elif old_ids - later_ids and later_ids - old_ids and path < later_path:
            common.warn([f"{path}: {later_path.name} is another reading of the same recording."])
    return sorted(set(paths) - superseded, key=lambda path: (len(path.name), path))


def _state(path: Path, options: Namespace) -> State:
    """Load the state to export. Other limits or comparisons hold for this export alone."""
    review = load_with_side_files(path)
    review.state = (
        _as_signed(review.state, path) if options.as_signed else _current(review.state, path)
    )
    if (settings := review.state.limits.changes_to(common.limits(options))) and review.signature:
        common.warn([f"{path}: it was signed with other limits, so this export is not signed."])
    review.apply(settings)
    if (comparisons := _comparisons(review.state, options.earlier)) and review.signature:
        common.warn(
            [f"{path}: it was signed without that comparison, so this export is not signed."]
        )
    review.apply(comparisons)
    common.warn([f"{path}: {warning}" for warning in comparison_warnings(review.state)])
    return review.state


def _comparisons(state: State, paths: list[Path]) -> list[Change]:
    """Return the changes that compare a review with just the reviews at some paths, if any."""
    wanted = [as_earlier(load_current(path), state) for path in paths]
    return comparing(state, wanted) if wanted else []


def _current(saved: State, path: Path) -> State:
    """Return a review with what its recording's header says now, and warn if that unsigns it."""
    state = with_current_header(saved, path)
    if saved.signature and not state.signature:
        common.warn([f"{path}: {_HEADER_CHANGED}, so this export is not signed. Sign it again."])
    return state


def _as_signed(saved: State, path: Path) -> State:
    """Return a review as it was signed, and warn if its patient or start has been corrected."""
    if not (signed := saved.as_last_signed()):
        raise ReviewError(f"{path}: it holds no signed version.")
    try:
        is_outdated = with_current_header(signed, path) is not signed
    except ReviewError as error:
        common.warn([str(error)])
    else:
        common.warn([f"{path}: {_HEADER_CHANGED}; this export has the old ones."] * is_outdated)
    return signed
