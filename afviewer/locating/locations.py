"""Gathers all the saved work on a recording, and chooses where its review is saved."""

import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from afviewer.analysis import Source
from afviewer.api import Review
from afviewer.errors import DamagedReviewError, ReviewError, cause
from afviewer.files import is_writable, real_path, retry_while_in_use
from afviewer.language import N_, Messages, _
from afviewer.locating import elsewhere
from afviewer.locating.identity import (
    RecordingMatch,
    carry_over_edits,
    is_same_file,
    match_recording,
    may_have_been_misread,
    refresh_source,
)
from afviewer.records import Recording
from afviewer.records.physionet import cache_folder
from afviewer.review.log.edits import edit_ids
from afviewer.review.storage import names
from afviewer.review.storage.review_file import load_outline
from afviewer.review.storage.signposts import is_kept_elsewhere, remember_place, rescue_paths
from afviewer.wording import paragraph

_REPORT_SUFFIXES = (".report.pdf", ".report.dcm")
_ANOTHER = N_("{file} is another recording's review, and was left alone.")
_MISREAD = N_(
    "{file} is of another signal: an older afviewer misread this file, or it has "
    "changed. That review was left alone, and can still be exported."
)
_WHAT_CHANGED = Messages(
    {
        RecordingMatch.CHANGED: (
            N_(
                "{file} has changed since it was analysed. Decisions on the parts that are "
                "the same were kept."
            )
        ),
        RecordingMatch.OTHER_RATE: (
            N_(
                "{file} was analysed at another sampling rate before. Decisions made at that "
                "rate do not hold."
            )
        ),
    }
)

_OUTDATED_MATCHES = (RecordingMatch.CHANGED, RecordingMatch.OTHER_RATE)


@dataclass(slots=True)
class ReviewLocation:
    """A location says where a review is to be saved, and holds what was found on the way there."""

    path: Path
    review: Review | None = None
    last_good_copy: Review | None = None  # of a damaged review that was set aside
    notes: list[str] = field(default_factory=list)
    needs_attention: bool = False  # the notes tell of work that is not in the review

    def add(self, review: Review) -> bool:
        """Merge in another review of the recording, and return whether it had anything new."""
        is_first, self.review = self.review is None, self.review or review
        return self.review.merge_edits(review.state) or is_first

    def note(self, text: str, needs_attention: bool = False) -> None:
        """Add a sentence for the user."""
        self.notes.append(text)
        self.needs_attention |= needs_attention


def locate_review(
    recording: Recording, folder: Path | None = None, named: Path | None = None, tidy: bool = True
) -> ReviewLocation:
    """Gather a recording's review, and choose where to save it. Raises ReviewError.

    That is in `folder`, or by default beside the recording, or else in the user's data folder.
    Another recording's review under the same name is left alone. `named` is a review that the
    user asked for; unless it is the usual one, it is kept apart from any other reading. Without
    `tidy`, nothing is written, and a damaged review raises an error instead of being set aside.
    """
    search = _Search(recording, folder, named, tidy)
    search.look_under_its_name()
    if not search.is_apart:
        search.look_elsewhere()
    search.choose_path()
    search.take_up_header()
    if tidy:
        search.save()
    return search.place


def load_with_side_files(path: Path) -> Review:
    """Load a review with the work of those who could not save to it, without its recording."""
    reviews = {path: Review.load(path)}
    source = reviews[path].state.analysis.source
    others = names.side_files(path, source)
    if path.absolute() in names.paths_for(source, source.path.parent):
        others += [*names.paths_for(source, names.private_folder()), *rescue_paths(source)]
    for other in others:
        with suppress(ReviewError):
            if (review := Review.load(other)).state.analysis.source.is_same_as(source):
                reviews.setdefault(other, review)
    first, *rest = _newest_first(reviews)
    for review in rest:
        first.merge_edits(review.state)
    return first


class _Search:
    """This holds the steps of `locate_review`, and what each has found."""

    def __init__(
        self, recording: Recording, folder: Path | None, named: Path | None, tidy: bool
    ) -> None:
        self.recording, self.source, self.tidy = recording, Source.of(recording), tidy
        self.home = folder or recording.path.parent
        self.is_apart = bool(folder)  # from the reading that is kept beside the recording
        self.only: Path | None = None  # a review under a name of the user's own choice
        self.private = None if folder else names.private_folder()
        if named and not self._is_in(named, [self.home, names.private_folder()]):
            self.home, self.is_apart = named.parent, True
            self.only = None if self._is_in(named, [self.home]) else named
            if is_writable(self.only or self._free_path(self.home)):
                self.private = None
        self.place = ReviewLocation(self.only or names.usual_path(self.source, self.home))
        self.current: list[Path] = []  # the files that hold the review of this recording
        self.renamed: list[Path] = []  # its reviews under the names that it had before
        self.must_save = False

    def look_under_its_name(self) -> None:
        """Merge the reviews that are named after the recording, and set aside outdated ones."""
        paths = [self.only] if self.only else names.paths_for(self.source, self.home)
        paths += names.paths_for(self.source, self.private) if self.private else []
        by_match: dict[RecordingMatch, dict[Path, Review]] = {match: {} for match in RecordingMatch}
        for path in (*paths, *self._under_other_marks(paths)):
            if review := self._load(path):
                by_match[match_recording(review.state.analysis, self.recording)][path] = review
        same = by_match[RecordingMatch.SAME]
        current = {path: same[path] for path in paths if path in same}
        self.current = list(current)
        for review in _newest_first(current):
            self.place.add(review)
        if not current and not self.only:
            self._take_back_outdated()
        # Where both rates have a review already, it is not known which of them is the wrong one.
        for match in [RecordingMatch.CHANGED] if current else _OUTDATED_MATCHES:
            for path, review in by_match[match].items():
                self._carry_over(path, review, match)
        others = [path for path in by_match[RecordingMatch.OTHER] if path in paths]
        if others and not self.place.review:
            old = by_match[RecordingMatch.OTHER][others[0]].state.analysis.source
            is_misread = may_have_been_misread(old, self.recording.path)
            self.place.note(
                (_(_MISREAD) if is_misread else _(_ANOTHER)).format(file=others[0]), True
            )

    def look_elsewhere(self) -> None:
        """Take over rescued work, and the review that the recording had before it was moved.

        A mere copy of a recording starts afresh, but the user is told of the other review.
        """
        place, is_new_here = self.place, not self.current
        known_ids = None if is_new_here else self._edit_ids()
        found = elsewhere.reviews_of_same_signal(
            self.recording, self.source, self.current, known_ids
        )
        for path, review in found.items():
            ours, theirs = self._edit_ids(), edit_ids(review.state.log)
            is_same_reading = not ours or not theirs or bool(ours & theirs)
            if is_same_reading and elsewhere.has_lost_its_recording(review.state.analysis):
                self._take_over(path, review)
                self.renamed += [path] if real_path(path.parent) == real_path(self.home) else []
            elif is_new_here and theirs - ours:
                place.note(
                    _("{path} has other work on this recording, which is kept apart.").format(
                        path=path
                    ),
                    True,
                )
        for path, review in elsewhere.rescued_reviews(self.recording, self.source):
            self._take_over(path, review)

    def choose_path(self) -> None:
        """Choose the first file that can be written, and the private folder only if none can."""
        shared = [path for path in self.current if path.parent != self.private]
        choices = [self.only] if self.only else [*shared, self._free_path(self.home)]
        # Cleaners delete the folder of downloads.
        is_download = not self.is_apart and self.recording.path.is_relative_to(cache_folder())
        if not is_download and (path := next(filter(is_writable, choices), None)):
            self.place.path = path
        elif self.private:
            private = (path for path in self.current if path not in shared)
            self.place.path = next(private, self._free_path(self.private))
        else:
            raise ReviewError(
                _("{home}: no review can be saved there, as it is read-only.").format(
                    home=self.home
                )
            )
        if self.place.path.parent == self.private and is_kept_elsewhere(
            self.place.path, self.source
        ):
            self.place.note(
                _(
                    "{home} is read-only, so the review is kept in {path}, where no one else "
                    "sees it."
                ).format(home=self.home, path=self.place.path)
            )
        self.must_save |= self.current != [self.place.path]

    def take_up_header(self) -> None:
        """Bring the review up to date with the recording's path, start, marks and patient."""
        if review := self.place.review:
            before = review.state
            review.set_source(refresh_source(before, self.recording))
            if review.state.analysis.digest != before.analysis.digest:
                self.place.note(
                    _("The start, event marks or patient were brought up to date from the file.")
                )
            kept = review.state.analysis.source
            if (kept.start, kept.marks) != (self.recording.start, self.recording.marks):
                self.place.note(
                    _(
                        "This version reads another start or other event marks in the file. The "
                        "review keeps those that were signed."
                    )
                )
            self.must_save |= review.state.analysis_is_new

    def save(self) -> None:
        """Save what was gathered, and then take the reviews under former names out of use."""
        place = self.place
        with suppress(OSError, ReviewError):  # the next save will meet and report it
            if place.path.parent == self.private:
                place.path.parent.mkdir(parents=True, exist_ok=True)
            if not self.is_apart:
                remember_place(self.source, place.path)
            if place.review and self.must_save:
                place.review.save(place.path)
                for path in filter(is_writable, self.renamed):
                    _set_aside(path, "renamed")

    def _is_in(self, path: Path, folders: Iterable[Path]) -> bool:
        """Say whether a path is one of the recording's review names in any of some folders."""
        paths = (other for folder in folders for other in names.paths_for(self.source, folder))
        return real_path(path) in map(real_path, paths)

    def _edit_ids(self) -> set[str]:
        return edit_ids(self.place.review.state.log) if self.place.review else set()

    def _free_path(self, folder: Path) -> Path:
        """Return the first of the recording's review names that no file in a folder has."""
        usual = names.usual_path(self.source, folder)
        if folder != names.private_folder() and not os.path.exists(usual):  # noqa: PTH110
            return usual
        marked = (names.marked_path(self.source, folder, number) for number in count(1))
        return next(path for path in marked if not os.path.exists(path))  # noqa: PTH110

    def _under_other_marks(self, seen: list[Path]) -> list[Path]:
        """List the reviews that may be of this file from when it had another fingerprint."""
        folders = filter(None, [None if self.only else self.home, self.private])
        stem, found = names.review_stem(self.source), []
        for path in (path for each in folders for path in names.reviews_named_after(stem, each)):
            with suppress(ReviewError):
                if path not in seen and is_same_file(old := load_outline(path).source, self.source):
                    is_alike = old.start == self.source.start or old.given_fs
                    found += [path] if is_alike or self.source.given_fs else []
        return found

    def _take_back_outdated(self) -> None:
        """Take up a review that was set aside, if the file or its rate is again as it was then."""
        for path in reversed(names.outdated_reviews(self.source, self.home)):
            with suppress(ReviewError):
                review = Review.load(path)
                if match_recording(review.state.analysis, self.recording) is RecordingMatch.SAME:
                    self._take_over(path, review)
                    return

    def _take_over(self, path: Path, review: Review) -> None:
        if self.place.add(review):
            self.place.note(
                _("The work on this recording in {path} was taken over.").format(path=path)
            )
            self.must_save = True

    def _carry_over(self, path: Path, old: Review, match: RecordingMatch) -> None:
        """Keep what still holds of an outdated review, and set it aside with its reports."""
        has_news = self.place.add(carry_over_edits(old.state, self.recording))
        text = _WHAT_CHANGED[match].format(file=self.recording.path.name)
        self.must_save |= has_news
        if self.tidy and is_writable(path):
            aside = _set_aside(path, "outdated")
            for suffix in _REPORT_SUFFIXES:
                with suppress(OSError):
                    report = path.with_name(path.name.removesuffix(names.SUFFIX) + suffix)
                    report.rename(aside.with_name(aside.name + suffix))
            text = paragraph(
                [
                    text,
                    _("The old review and its reports were set aside as {name}.").format(
                        name=aside.name
                    ),
                ]
            )
        elif not has_news:
            return
        self.place.note(
            paragraph([text, _("Earlier exports are out of date.")]), bool(old.state.log)
        )

    def _load(self, path: Path) -> Review | None:
        """Load the review at a path, if there is one. A damaged one is set aside."""
        if not os.path.isfile(path):  # noqa: PTH113 - Path.is_file raises in a forbidden folder
            return None
        try:
            return Review.load(path)
        except DamagedReviewError as damage:
            if not self.tidy:
                raise
            try:
                aside = _set_aside(path, "damaged")
            except ReviewError as error:
                raise ReviewError(f"{damage} {error}") from error
        self.place.note(
            _("{path} is damaged, and was set aside as {name}.").format(path=path, name=aside.name),
            True,
        )
        with suppress(ReviewError, OSError):
            copy = Review.load(names.backup_path(path))
            # The next save writes a new copy, and this one may be all that is left of the edits.
            kept = aside.with_name(f"{aside.name}.last-good.h5")
            retry_while_in_use(lambda: names.backup_path(path).rename(kept))
            match = match_recording(copy.state.analysis, self.recording)
            if match is RecordingMatch.CHANGED:
                copy = carry_over_edits(copy.state, self.recording)
            if match in (RecordingMatch.SAME, RecordingMatch.CHANGED):
                self.place.last_good_copy = copy
                self.place.note(_("Its last good copy is {name}.").format(name=kept.name))
        return None


def _newest_first(reviews: dict[Path, Review]) -> list[Review]:
    """Order reviews by which should give the analysis: the furthest, and of those the newest."""

    def progress(path: Path) -> tuple[float, float]:
        return reviews[path].state.analysis.analysed_s, elsewhere.time_of_saving(path)

    return [reviews[path] for path in sorted(reviews, key=progress, reverse=True)]


def _set_aside(path: Path, reason: str) -> Path:
    """Rename a review so that it is no longer found, and return its new path."""
    aside = names.aside_path(path, reason)
    try:
        retry_while_in_use(lambda: path.rename(aside))
    except OSError as error:
        raise ReviewError(
            _("{path}: it cannot be set aside: {cause}.").format(path=path, cause=cause(error))
        ) from error
    return aside
