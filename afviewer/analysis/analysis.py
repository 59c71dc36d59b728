"""An analysis is what the detector said about a recording. Nothing alters it afterwards."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum, StrEnum
from functools import cached_property
from typing import Any, Self

import numpy as np

from afviewer.analysis.delineation import Delineation
from afviewer.analysis.digest import digest_of, format_2_digest_of
from afviewer.analysis.p_waves import PWaves
from afviewer.analysis.pacing import PacingMarks
from afviewer.analysis.source import Source
from afviewer.arrays import Bools, Floats, Ints, range_means
from afviewer.dsp.grid import segment_edges
from afviewer.labels import AF_CODES, Label
from afviewer.timeline import Timeline

# A review follows from an analysis by the rules of the release that made it (`review/rules.py`).
RULES_VERSION = 4


class SpanName(StrEnum):
    """A name says what the detector saw in some spans. The values are in review files."""

    FAST_REGULAR = "fast_regular"  # flutter or SVT
    BLOCKED = "av_block"  # P waves that do not conduct
    UNCLEAR = "atrial_rhythm_unclear"  # paced, or regular without P waves
    JUNCTIONAL = "junctional"
    CAPTURE_FAILURE = "capture_failure"  # from a beat to the next; only in version 3
    WITHOUT_QRS = "without_qrs"  # from a believable beat to the next, though the signal is plain


class Signal(IntEnum):
    """A signal code gives the state of the ECG, to the second."""

    CLEAR = 0
    NOISY = 1
    FLAT = 2
    VENTRICULAR = 3
    MISSING = 4
    LOST = 5  # recorded, but flat or a straight line in a way that no heart gives


@dataclass(frozen=True, slots=True, eq=False)
class Classification:
    """A classification holds the class and the template of each beat, and their certainty."""

    classes: Ints  # of BeatClass codes. An early beat is supraventricular here even within AF
    templates: Ints
    doubt: Floats  # the chance that its class is wrong
    oddness: Floats  # how far it is from the middle of its template


# In a provenance, the places of the leads in which the rhythm was read, if those are not all.
RHYTHM_LEADS = "rhythm_leads"


def recipe_hash(provenance: dict[str, Any], leads: tuple[str, ...]) -> str:
    """Return a short hash of the models, settings and leads that make an analysis.

    Two analyses of a recording agree, as far as each has come, if their hashes are the same.
    """
    settings = {name: value for name, value in provenance.items() if name != RHYTHM_LEADS}
    return hashlib.sha256(json.dumps([settings, leads], sort_keys=True).encode()).hexdigest()[:12]


@dataclass(frozen=True, eq=False)
class Analysis:
    """An analysis is all that a detector said about one recording.

    A signature covers every field, so a new one has to be saved too (`review/storage/hdf5/`).
    It needs a default, which older analyses then have.
    """

    source: Source
    # An analysis in progress, or a cancelled one, reaches this far. What follows is `noise`.
    analysed_s: float
    labels: Timeline  # of Label codes, with AF's onsets and ends on beats
    signal: Timeline  # of Signal
    beats_s: Floats  # with the detections that are artefact
    beat_p_b: Floats  # stage B's vote on each beat
    # Per segment; a probability that was not computed is NaN
    p_af: Floats
    p_af_a: Floats
    p_af_b: Floats
    before_viterbi: Ints
    after_viterbi: Ints
    provenance: dict[str, Any]  # the models' hashes and the settings
    rules_version: int = RULES_VERSION
    spans: Mapping[SpanName, Floats] = field(default_factory=dict)
    classification: Classification | None = None  # from the rules' version 2 on
    p_waves: PWaves | None = None  # from version 3 on
    delineation: Delineation | None = None  # PR, QRS, QT and ST; only a complete analysis has it
    pacing: PacingMarks | None = None  # from version 4 on

    @classmethod
    def pending(cls, source: Source) -> Self:
        """Return the analysis of a recording that has not been analysed yet: all of it is noise."""
        count = len(segment_edges(source.duration_s)) - 1
        unknown, noise = np.full(count, np.nan), np.full(count, Label.NOISE.code, np.int8)
        return cls(
            source=source,
            analysed_s=0.0,
            labels=Timeline.constant(Label.NOISE.code, source.duration_s),
            signal=Timeline.constant(Signal.MISSING, source.duration_s),
            beats_s=np.zeros(0),
            beat_p_b=np.zeros(0),
            p_af=unknown,
            p_af_a=unknown,
            p_af_b=unknown,
            before_viterbi=noise,
            after_viterbi=noise,
            provenance={},
            rules_version=1,  # which claims the least
        )

    def spans_s(self, name: SpanName) -> Floats:
        """Return the start and the end of each of the detector's spans of one name, as (n, 2)."""
        return self.spans.get(name, np.zeros((0, 2)))

    @property
    def complete(self) -> bool:
        """An analysis is complete once it reaches the end of its recording."""
        return self.analysed_s >= self.source.duration_s

    @cached_property
    def recipe(self) -> str:
        """The recipe identifies the models, settings and leads, as `recipe_hash` does."""
        return recipe_hash(self.provenance, self.source.leads)

    @cached_property
    def digest(self) -> str:
        """The digest covers every field, wherever the recording's files are."""
        return digest_of(self)

    @cached_property
    def format_2_digest(self) -> str:
        """This is the digest that files of format 2 and their signatures hold."""
        return format_2_digest_of(self)

    @cached_property
    def edges_s(self) -> Floats:
        """These are the edges of the 10 s segments, from 0 to the end of the recording."""
        return segment_edges(self.source.duration_s)

    @cached_property
    def detected(self) -> Ints:
        """This is the code of the label that the detector gave to most of each segment."""
        return self.labels.prevailing(self.edges_s)

    @cached_property
    def mean_vote_b(self) -> Floats:
        """This is stage B's mean vote over each segment's beats, or NaN if it has none."""
        return range_means(self.beat_p_b, np.searchsorted(self.beats_s, self.edges_s))

    @cached_property
    def overruled(self) -> Bools:
        """This marks the segments in which Viterbi changed the networks' answer to "AF or not?"."""
        return np.asarray(
            np.isin(self.before_viterbi, AF_CODES) != np.isin(self.after_viterbi, AF_CODES)
        )
