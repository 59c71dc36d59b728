"""Where a recording's review is kept."""

import hashlib
import os
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

import platformdirs

from afviewer.analysis import Analysis, Source
from afviewer.errors import DamagedReviewError, RecordingError, ReviewError, cause
from afviewer.files import is_writable, real_path, retry_while_in_use
from afviewer.records import Recording
from afviewer.records.physionet import cache_folder
from afviewer.review.review import Review
from afviewer.review.state import State
from afviewer.review.storage.identity import (
    RecordingMatch,
    carry_over_edits,
    match_recording,
    refresh_source,
    reopen_source,
)
from afviewer.review.storage.review_file import SUFFIX, backup_path

# Signposts in the user's folder say where a recording's review was last kept, and where its edits
# went when they could not be saved there.
_LAST, _RESCUED = "last", "rescued"


@dataclass(slots=True)
class ReviewLocation:
    """Where to save, and what was found on the way."""

    path: Path
    review: Review | None = None
    last_good_copy: Review | None = None  # of a damaged review that was set aside
    notes: list[str] = field(default_factory=list)
    mishap: bool = False  # the notes tell of a review that is damaged or another recording's

    def add(self, review: Review) -> bool:
        """Merge in another review of the recording; true if it had anything new."""
        first, self.review = self.review is None, self.review or review
        return self.review.merge_edits(review.state) or first


def user_folder() -> Path:
    return platformdirs.user_data_path("afviewer", appauthor=False)


def locate_review(
    recording: Recording, folder: Path | None = None, named: Path | None = None, tidy: bool = True
) -> ReviewLocation:
    """The place in `folder`; by default beside the recording, or else in the user's data folder.

    Another recording's review under the same name is left alone. `named` is a review that the
    user asked for; unless it is the usual one, it is kept apart from any other reading. Without
    `tidy`, nothing is written, and a damaged review is raised instead of being set aside.
    """
    home = folder or recording.path.parent
    here, spare = _usual_paths(Source.of(recording), home)
    apart = bool(folder)
    if named and real_path(named) not in map(real_path, here + spare):
        here, apart = [named], True
    spare = [] if folder or (apart and is_writable(here[0])) else spare

    place = ReviewLocation(here[0])
    own, free = _look_in(here + spare, recording, place, tidy)
    gathered = not apart and _follow_signposts(recording, place, moved=not own)
    # The spare place is for when there is no other, even if it has been used before.
    cached = not apart and recording.path.is_relative_to(cache_folder())  # cleaners delete it
    usable = [path for path in own + free if path not in spare and is_writable(path) and not cached]
    usable += [path for path in own + free if path in spare]
    if not usable:
        raise ReviewError(f"{home}: no review can be saved there, as it is read-only.")
    place.path = usable[0]
    if place.path in spare and not cached:
        place.notes.append(f"{here[0].parent} is read-only, so the review is kept in {place.path}.")
    if place.review:
        before = place.review.state
        place.review.set_source(refresh_source(before, recording))
        if place.review.state.analysis.digest != before.analysis.digest:
            place.notes.append(
                "The start, event marks or patient were brought up to date from the file."
            )
        gathered |= place.path not in own or place.review.state.analysis_is_new or len(own) > 1
    if tidy:
        with suppress(OSError, ReviewError):  # the next save will meet and report it
            if place.path in spare:
                place.path.parent.mkdir(parents=True, exist_ok=True)
            if place.review and gathered:
                place.review.save(place.path)
            _put_up(_LAST, recording.fingerprint, place.path)
    return place


def load_with_side_files(path: Path) -> Review:
    """A review, with the work that had to be saved beside it as someone could not write to it."""
    place = ReviewLocation(path, first := Review.load(path))
    source = first.state.analysis.source
    here, spare = _usual_paths(source, path.parent)
    if path.name in [each.name for each in here]:
        beside_recording = path.absolute().parent == source.path.parent
        reviews = {path: first}
        for other in here + (spare if beside_recording else []):
            with suppress(ReviewError):
                if other != path and (found := Review.load(other)).state.analysis.source.is_same_as(
                    source
                ):
                    reviews[other] = found
        place.review = None
        for each in _newest_first(reviews):
            place.add(reviews[each])
    return place.review or first


def _usual_paths(source: Source, home: Path) -> tuple[list[Path], list[Path]]:
    """In a folder, and in the user's own. Two recordings may share a name and a fingerprint."""
    stem, marks = (
        f"{source.path.stem}.joined" if source.further_parts else source.path.stem,
        [source.fingerprint, *([source.identity.sampled] if source.identity else [])],
    )
    names = list(dict.fromkeys(f"{stem}.{mark[:8]}{SUFFIX}" for mark in marks))
    return [home / name for name in (f"{stem}{SUFFIX}", *names)], [
        user_folder() / "reviews" / name for name in names
    ]


def _newest_first(reviews: dict[Path, Review]) -> list[Path]:
    """The first gives the analysis, so an unfinished one comes last."""
    return sorted(
        reviews,
        key=lambda p: (reviews[p].state.analysis.analysed_s, p.stat().st_mtime_ns),
        reverse=True,
    )


def remember_rescue_path(recording: Recording, path: Path) -> None:
    """Have the edits that were saved elsewhere merged in when the recording is next opened."""
    with suppress(OSError):
        place = hashlib.sha256(os.fsencode(path.absolute())).hexdigest()[:8]  # there may be several
        _put_up(f"{place}.{_RESCUED}", recording.fingerprint, path)


def _look_in(
    paths: list[Path], recording: Recording, place: ReviewLocation, tidy: bool
) -> tuple[list[Path], list[Path]]:
    """Gather the recording's reviews; return where they are, and which paths are free."""
    reviews, free, of_other_recordings = {}, [], []
    for path in paths:
        review = _load(path, recording, place, tidy)
        found = review and match_recording(review.state.analysis, recording)
        if review and found is RecordingMatch.SAME:
            reviews[path] = review
        elif review and found is RecordingMatch.CHANGED and tidy and is_writable(path):
            _start_anew(path, review.state, recording, place)
            free.append(path)
        elif review:
            of_other_recordings.append(path)
        else:
            free.append(path)
    own = list(reviews)
    for path in _newest_first(reviews):
        place.add(reviews[path])
    if of_other_recordings and not own:
        place.notes.append(
            f"{of_other_recordings[0]} is another recording's review, and was left alone."
        )
        place.mishap = True
    return own, free


def _start_anew(path: Path, old: State, recording: Recording, place: ReviewLocation) -> None:
    aside = path.with_name(f"{path.name}.outdated-{datetime.now():%Y%m%d-%H%M%S-%f}")
    try:
        retry_while_in_use(lambda: path.rename(aside))
    except OSError as error:
        raise ReviewError(
            f"{path}: its recording has changed, and it cannot be set aside: {cause(error)}."
        ) from error
    place.add(carry_over_edits(old, recording))
    place.notes.append(
        f"{recording.path.name} has changed since it was analysed. Decisions on the parts that are "
        f"the same were kept, and the old review was set aside as {aside.name}."
    )
    place.mishap = bool(old.log)


def _follow_signposts(recording: Recording, place: ReviewLocation, moved: bool) -> bool:
    """True if that brought anything new. A mere copy of a recording starts afresh."""
    notes, last = len(place.notes), _signpost(_LAST, recording.fingerprint)
    rescues = sorted(last.parent.glob(f"{last.stem}*.{_RESCUED}"))
    for signpost in [last, *rescues] if moved else rescues:
        with suppress(OSError, ReviewError):
            path = Path(os.fsdecode(signpost.read_bytes()))
            review = Review.load(path)
            source = review.state.analysis.source
            same_file = signpost != last and real_path(source.path) == real_path(recording.path)
            if (
                _is_of(review, recording)
                and (same_file or _is_gone(review.state.analysis))
                and place.add(review)
            ):
                place.notes.append(f"The work on this recording in {path} was taken over.")
    return len(place.notes) > notes


def _is_gone(analysis: Analysis) -> bool:
    """A recorder may give the next recording the same name."""
    source = analysis.source
    try:
        return match_recording(analysis, reopen_source(source, source.path)) is RecordingMatch.OTHER
    except RecordingError:
        return True


def _signpost(kind: str, fingerprint: str) -> Path:
    return user_folder() / "places" / f"{fingerprint[:32]}.{kind}"


def _put_up(kind: str, fingerprint: str, path: Path) -> None:
    _signpost(kind, fingerprint).parent.mkdir(parents=True, exist_ok=True)
    _signpost(kind, fingerprint).write_bytes(os.fsencode(path.absolute()))


def _load(path: Path, recording: Recording, place: ReviewLocation, tidy: bool) -> Review | None:
    """The review at a path. A damaged one is set aside, which frees the path."""
    if not os.path.isfile(path):  # noqa: PTH113 - Path.is_file raises in a forbidden folder
        return None
    try:
        return Review.load(path)
    except DamagedReviewError as damage:
        if not tidy:
            raise
        aside = path.with_name(f"{path.name}.damaged-{datetime.now():%Y%m%d-%H%M%S-%f}")
        try:
            retry_while_in_use(lambda: path.rename(aside))
        except OSError as error:
            raise ReviewError(f"{damage} It cannot be set aside: {cause(error)}.") from error
    place.notes.append(f"{path} is damaged, and was set aside as {aside.name}.")
    place.mishap = True
    with suppress(ReviewError, OSError):
        copy = Review.load(backup_path(path))
        # The next save writes a new copy, and this one may be all that is left of the edits.
        kept = aside.with_name(f"{aside.name}.last-good.h5")
        retry_while_in_use(lambda: backup_path(path).rename(kept))
        if _is_of(copy, recording):
            place.last_good_copy = copy
            place.notes.append(f"Its last good copy is {kept.name}.")
    return None


def _is_of(review: Review, recording: Recording) -> bool:
    return match_recording(review.state.analysis, recording) is RecordingMatch.SAME
