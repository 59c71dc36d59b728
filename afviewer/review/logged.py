"""Reads from a review's log what needs no look at the signal: edits, notes and signatures."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

from afviewer.analysis import Analysis
from afviewer.records.patient import Patient
from afviewer.review.limits import SHORTEST_EPISODE_S, Limits
from afviewer.review.log.edits import Action, Change, Edit, Log
from afviewer.review.log.precedence import Decision, standing_decisions, without_overruled
from afviewer.review.log.replay import changes_of, replay
from afviewer.review.log.signing import Signature, SignedVersion, content_digest, is_signature
from afviewer.review.memo import Memo
from afviewer.review.notes import (
    EarlierRecording,
    Notification,
    earlier_recordings,
    patient_after,
    picked_strips,
)


@dataclass(frozen=True, eq=False)
class Logged:
    """This is what a review holds at one moment. `State` adds the facts that follow from it."""

    analysis: Analysis
    log: Log = ()
    shortest_episode_s: float = SHORTEST_EPISODE_S  # until an edit sets another
    analysis_is_new: bool = True  # and so may replace the one in the review's file
    # For exports: unreviewed time is left out as noise is, and so are unconfirmed findings.
    reviewed_only: bool = False
    signed_versions: tuple[SignedVersion, ...] = ()
    memo: Memo = field(default_factory=Memo, repr=False)

    @cached_property
    def derived(self) -> dict[Any, Any]:
        """Return the place where `per_state` keeps what the layers above have worked out."""
        return {}

    @property
    def duration_s(self) -> float:
        """Return the length of the recording."""
        return self.analysis.source.duration_s

    @cached_property
    def in_force(self) -> list[Edit]:
        """Return the edits that have not been undone, in the order of the log."""
        return replay(self.log)[0]

    @cached_property
    def redoable(self) -> list[Edit]:
        """Return the undone edits that can be redone, the next one last."""
        return replay(self.log)[1]

    @cached_property
    def decisions(self) -> list[Decision]:
        """Return the decisions on findings that no one has overruled, the strongest last."""
        return standing_decisions(self.in_force)

    @cached_property
    def standing(self) -> list[Edit]:
        """Return the edits in force without the decisions on findings that were overruled."""
        return without_overruled(self.in_force, self.decisions)

    def changes(self, *actions: Action) -> list[Change]:
        """Return the changes that stand and have any of some actions, in the order of the log."""
        return changes_of(self.standing, *actions)

    @cached_property
    def limits(self) -> Limits:
        """Return the limits for pauses, rates and episodes, with those that people have set."""
        return Limits(shortest_episode_s=self.shortest_episode_s).after(self.changes(Action.SET))

    @cached_property
    def patient(self) -> Patient:
        """Return the patient's details from the file, with what people entered or corrected."""
        return patient_after(self.analysis.source.patient, self.in_force)

    @cached_property
    def pre_read(self) -> Edit | None:
        """Return the edit by which a technician last handed the review over, if any."""
        hand_overs = (
            edit for edit in reversed(self.in_force) if edit.changes[0].action is Action.PRE_READ
        )
        return next(hand_overs, None)

    @property
    def assigned_to(self) -> str:
        """Return the reader who is to read the recording, or nothing if anyone may."""
        return next((change.text for change in self.changes(Action.ASSIGN)[::-1]), "")

    @property
    def notifications(self) -> list[Notification]:
        """Return who has been told of the result, and when."""
        edits = (edit for edit in self.in_force if edit.changes[0].action is Action.TELL)
        return [Notification.of(edit) for edit in edits if edit.changes[0].detail]

    @cached_property
    def picked_strips(self) -> dict[float, str]:
        """Return the middle of each strip that was picked for the report, with its caption."""
        return picked_strips(self.changes(Action.PICK, Action.CAPTION))

    @cached_property
    def earlier_recordings(self) -> list[EarlierRecording]:
        """Return the recordings that the report sets beside this one."""
        return earlier_recordings(self.changes(Action.COMPARE))

    @property
    def conclusion(self) -> str:
        """Return the signature's conclusion, or else the last one that was written."""
        if self.signature:
            return self.signature.conclusion
        return next((change.text for change in changes_of(reversed(self.log), Action.SIGN)), "")

    @cached_property
    def digest(self) -> str:
        """Return the digest of the review's content, which a signature made now would hold."""
        return content_digest(self.analysis.digest, self.shortest_episode_s, self.in_force)

    @cached_property
    def format_2_digest(self) -> str:
        """Return the digest of the review's content as signatures in format 2 hold it."""
        return content_digest(self.analysis.format_2_digest, self.shortest_episode_s, self.in_force)

    @cached_property
    def signature(self) -> Signature | None:
        """Return the latest signature that covers the review as it now stands, if any.

        None covers the reviewed time alone, whose figures are not those that the signer saw.
        """
        edit = None if self.reviewed_only else self._valid_signature
        return Signature.of(edit) if edit else None

    @cached_property
    def last_signature(self) -> Signature | None:
        """Return the latest signature that was not undone, even if it no longer holds."""
        return next(
            (Signature.of(edit) for edit in reversed(self.in_force) if is_signature(edit)), None
        )

    def sealed(self, figures: dict[str, Any] | None = None) -> Self:
        """Return a copy in which the last edit, a signature, covers the review's content."""
        *earlier, last = self.log
        sealed = replace(last, changes=(replace(last.changes[0], detail=self.digest),))
        ids = tuple(edit.id for edit in self.in_force)
        versions = (
            *self.signed_versions,
            SignedVersion(self.analysis, self.shortest_episode_s, ids, figures),
        )
        return replace(self, log=(*earlier, sealed), signed_versions=versions)

    def unsigned(self) -> Self:
        """Return a copy with the edits in force but without any signature."""
        return replace(self, log=tuple(edit for edit in self.in_force if not is_signature(edit)))

    def as_signed(self, version: SignedVersion) -> Self:
        """Return the review as it was when one of its signatures was made."""
        edits = {edit.id: edit for edit in self.log}
        log = tuple(edits[edit_id] for edit_id in version.edit_ids if edit_id in edits)
        return type(self)(
            version.analysis, log, version.shortest_episode_s, False, False, (version,)
        )

    def as_last_signed(self) -> Self | None:
        """Return the review as it was signed, or None if it has no signature that was not undone.

        That is the signature which holds, or else the latest.
        """
        return self.as_signed(self.signed_version) if self.signed_version else None

    @cached_property
    def signed_version(self) -> SignedVersion | None:
        """Return what was kept with the signature that holds, or else with the latest in force."""
        edit = self._valid_signature or next(filter(is_signature, reversed(self.in_force)), None)
        versions = {version.edit_ids[-1]: version for version in self.signed_versions}
        return versions.get(edit.id) if edit else None

    @cached_property
    def _valid_signature(self) -> Edit | None:
        signatures = filter(is_signature, reversed(self.in_force))
        return next((edit for edit in signatures if self._has_digest(edit.changes[0].detail)), None)

    def _has_digest(self, digest: str) -> bool:
        return digest == self.digest or digest == self.format_2_digest
