"""Defines signatures, which hold exactly while the review is what their signer saw."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Self

from afviewer.analysis import Analysis
from afviewer.review.log.edits import Action, Edit


@dataclass(frozen=True, slots=True)
class Signature:
    """A signature says who signed a review, when, and with what conclusion."""

    reviewer: str
    time: datetime
    conclusion: str
    account: str = field(default="", compare=False)  # the system's; releases up to 0.3 kept none

    @classmethod
    def of(cls, edit: Edit) -> Self:
        """Return the signature that a signing edit holds."""
        return cls(edit.reviewer, edit.time, edit.changes[0].text, edit.account)


@dataclass(frozen=True, slots=True)
class SignedVersion:
    """A signed version holds all that is needed to show a review again as it was signed."""

    analysis: Analysis
    shortest_episode_s: float
    edit_ids: tuple[str, ...]  # of those in force, the signature last
    figures: dict[str, Any] | None = None  # as they were shown; releases 0.1 and 0.2 kept none


def is_signature(edit: Edit) -> bool:
    """Say whether an edit signs the review."""
    return edit.changes[0].action is Action.SIGN


def content_digest(
    analysis_digest: str, shortest_episode_s: float, in_force: Iterable[Edit]
) -> str:
    """Return the digest of an analysis together with the settings and the edits in force.

    An edit never changes, so its id stands for it. The other settings are edits.
    """
    ids = (edit.id for edit in in_force if not (is_signature(edit) or edit.is_clerical))
    content = " ".join([analysis_digest, repr(float(shortest_episode_s)), *ids])
    return hashlib.sha256(content.encode()).hexdigest()


def all_versions(*lists: Iterable[SignedVersion]) -> tuple[SignedVersion, ...]:
    """Join lists of signed versions, and keep one for each signature."""
    return tuple(
        {version.edit_ids[-1]: version for versions in lists for version in versions}.values()
    )
