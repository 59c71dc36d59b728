"""These findings need P waves: AV block, junctional rhythm, capture failure, a pause's cause."""

import statistics
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from afviewer.analysis import Analysis, Conduction, PWaves, Signal, SpanName
from afviewer.arrays import Floats
from afviewer.labels import AF_CODES, BeatClass, Label
from afviewer.review.beats import Beats
from afviewer.review.findings import rules
from afviewer.review.findings.av_block import BlockFinder
from afviewer.review.findings.finding import Finding, spans_of
from afviewer.review.findings.kinds import Kind
from afviewer.review.findings.limits import Limits
from afviewer.review.findings.subtypes import PauseCause
from afviewer.review.findings.verdicts import Verdicts
from afviewer.timeline import Timeline

# No P wave is marked under these labels.
WITHOUT_P_WAVES = (*AF_CODES, Label.FLUTTER.code, Label.NOISE.code)

_SHORTEST_REMNANT_S = 3.0  # of a rhythm that has been cut
_BESIDE_PAUSE_S = 1.0
_SINUS_BEFORE_PAUSE_S = 4.0
_ESCAPE_REACH_S = 0.4  # a P wave this near the end of a pause has only met the escape beat
_SLACK_S = 0.1


@dataclass(frozen=True, eq=False)
class ConductionFindings:
    """This class completes a review's findings, if its analysis marks P waves."""

    analysis: Analysis
    beats: Beats
    all_p_waves: PWaves  # after the edits of beats
    p_waves: PWaves  # without those that the labels in force rule out
    labels: Timeline  # in force
    relabelled: Timeline  # the labels that people gave in place of the detector's, or else -1
    limits: Limits
    verdicts: Verdicts

    def completed(self, others: list[Finding]) -> list[Finding]:
        """Add the findings that need P waves to the others, so that each event is one finding."""
        by_kind: dict[Kind, list[Finding]] = {kind: [] for kind in Kind}
        for finding in others:
            by_kind[finding.kind].append(finding)
        blocks = self._blocks(by_kind.pop(Kind.AV_BLOCK))
        failures = rules.join_spans(
            Kind.CAPTURE_FAILURE, self.analysis.spans_s(SpanName.CAPTURE_FAILURE)
        )
        pauses = self._pauses(by_kind.pop(Kind.PAUSE), [*blocks, *failures])
        unclear_s = self._cut(
            spans_of(by_kind.pop(Kind.ATRIA_UNCLEAR)),
            [self.analysis.spans_s(SpanName.JUNCTIONAL), self.analysis.spans_s(SpanName.BLOCKED)],
        )
        return [
            *self._with_low_rates(
                [*blocks, *failures, *self._junctional_rhythms()], by_kind.pop(Kind.SLOW)
            ),
            *pauses,
            *(Finding(Kind.ATRIA_UNCLEAR, start_s, end_s) for start_s, end_s in unclear_s),
            *(finding for findings in by_kind.values() for finding in findings),
        ]

    @property
    def _block_finder(self) -> BlockFinder:
        return _block_finder(self.beats, self.all_p_waves, self.p_waves, self.analysis.analysed_s)

    def _blocks(self, in_regular_af: list[Finding]) -> list[Finding]:
        """Return the blocks, but not twice where a reader has relabelled one as regular-RR AF."""
        return in_regular_af + [
            block
            for block in self._block_finder.findings
            if not any(
                other.start_s - _SLACK_S <= block.start_s and block.end_s <= other.end_s + _SLACK_S
                for other in in_regular_af
            )
        ]

    def _junctional_rhythms(self) -> Iterator[Finding]:
        """Yield junctional rhythm, unless a reader has given it another label or other beats."""
        analysis = self.analysis
        named = [label.code for label in Label if label not in (Label.OTHER, Label.NOISE)]
        for start_s, end_s in self._cut(
            spans_of(rules.join_spans(Kind.JUNCTIONAL, analysis.spans_s(SpanName.JUNCTIONAL))),
            [
                *(
                    self.relabelled.where(named),
                    analysis.spans_s(SpanName.UNCLEAR),
                    analysis.spans_s(SpanName.BLOCKED),
                ),
                analysis.labels.where([*AF_CODES, Label.FLUTTER.code]),
            ],
        ):
            inside = self.beats.between(start_s + _SLACK_S, end_s + _SLACK_S)
            classes, rr_s = self.beats.classes[inside], self.beats.rr_s[inside]
            is_wide = (classes == BeatClass.VENTRICULAR.code) | (classes == BeatClass.PACED.code)
            if is_wide.sum() <= len(classes) / 2:
                known_s = rr_s[np.isfinite(rr_s)].tolist()
                per_minute = 60 / statistics.median(known_s) if known_s else 0.0
                yield Finding(Kind.JUNCTIONAL, start_s, end_s, per_minute=per_minute)

    def _cut(self, spans_s: Floats, removed: list[Floats]) -> list[list[float]]:
        """Return what is left of some spans once others are taken out, without the slivers."""
        blank = Timeline.constant(0, self.analysis.source.duration_s)
        whole = blank.painted((start_s, end_s, 1) for start_s, end_s in spans_s)
        left_s = whole.painted((a, b, 0) for a, b in np.concatenate(removed)).where([1])
        is_uncut = np.isin(left_s, spans_s).all(axis=1)
        return list(left_s[is_uncut | (np.diff(left_s)[:, 0] >= _SHORTEST_REMNANT_S)].tolist())

    def _pauses(self, between_beats: list[Finding], causes: list[Finding]) -> list[Finding]:
        """Return the pauses with their causes.

        P waves or pacing spikes show that the electrodes are on. So a standstill with either is a
        pause however long it is, and also if it lasts to the end of the recording.
        """
        spans = {(pause.start_s, pause.end_s) for pause in between_beats} | set(self._standstills())
        standing = list(filter(self.verdicts.stands, causes))
        starts_s, ends_s = spans_of(standing).T

        def cause(start_s: float, end_s: float) -> PauseCause | None:
            during = np.flatnonzero((starts_s < end_s - _SLACK_S) & (ends_s > start_s + _SLACK_S))
            return self._cause(start_s, end_s, {standing[index].kind for index in during})

        return [Finding(Kind.PAUSE, *span, cause=cause(*span)) for span in spans]

    def _standstills(self) -> Iterator[tuple[float, float]]:
        """Yield the RR intervals of a pause's length that hold a dropped P wave or a lost spike."""
        edges_s = self._block_finder.edges_s
        parts = [self._block_finder.blocked_spans()]
        for start_s, end_s in self.analysis.spans_s(SpanName.CAPTURE_FAILURE):
            first, stop = np.searchsorted(edges_s, [start_s + _SLACK_S, end_s - _SLACK_S])
            parts.append(np.column_stack([edges_s[first - 1 : stop], edges_s[first : stop + 1]]))
        spans_s = np.concatenate(parts)
        spans_s = spans_s[np.diff(spans_s)[:, 0] >= self.limits.pause_s]
        is_unread = self.analysis.signal.touches([Signal.MISSING, Signal.LOST], *spans_s.T)
        is_unread |= self.relabelled.touches([Label.NOISE.code], *spans_s.T)
        yield from map(tuple, spans_s[~is_unread].tolist())

    def _cause(self, start_s: float, end_s: float, kinds: set[Kind]) -> PauseCause | None:
        """Return the cause of a pause that has some kinds of finding in it, if it is plain."""
        if Kind.CAPTURE_FAILURE in kinds:
            return PauseCause.CAPTURE_FAILURE
        inside = self.p_waves.between(start_s, end_s)
        if Kind.AV_BLOCK in kinds and len(inside.times_of(Conduction.DROPPED)):
            return PauseCause.AV_BLOCK

        before = _codes_in(self.labels, start_s - _BESIDE_PAUSE_S, start_s + _SLACK_S)
        after = _codes_in(self.labels, end_s, end_s + _BESIDE_PAUSE_S)
        if before & {*AF_CODES, Label.FLUTTER.code}:
            if len(inside.times_s) or (after and after.isdisjoint(WITHOUT_P_WAVES)):
                return PauseCause.CONVERSION
            if after.intersection(AF_CODES):
                return PauseCause.IN_AF
            return PauseCause.IN_FLUTTER if Label.FLUTTER.code in after else None

        leading = self.p_waves.between(start_s - _SINUS_BEFORE_PAUSE_S, start_s)
        unconducted_s = inside.times_s[inside.conduction != Conduction.CONDUCTED]
        labels = _codes_in(self.labels, start_s, end_s)
        labels |= _codes_in(self.analysis.labels, start_s, end_s)
        is_sinus_pause = (
            len(leading.times_of(Conduction.CONDUCTED)) > 0
            and labels.isdisjoint(WITHOUT_P_WAVES)
            and (unconducted_s > end_s - _ESCAPE_REACH_S).all()
        )
        return PauseCause.SINUS if is_sinus_pause else None

    def _with_low_rates(self, rhythms: list[Finding], low_rates: list[Finding]) -> list[Finding]:
        """Let each rhythm stand for the low rate in it, and keep only the rest of the low rates.

        The low rate of a rhythm that is dismissed is listed on its own again.
        """
        rhythms, kept = list(rhythms), []
        spans_s, stands = (
            spans_of(rhythms),
            np.array(list(map(self.verdicts.stands, rhythms)), bool),
        )
        for low_rate in low_rates:
            overlap = stands & (spans_s[:, 0] < low_rate.end_s) & (spans_s[:, 1] > low_rate.start_s)
            if not overlap.any():
                kept.append(low_rate)
                continue
            inside = self.beats.between(low_rate.start_s, low_rate.end_s + _SLACK_S)
            beats_s = self.beats.times_s[inside]
            rr_s = rules.intervals_for_low_rates(beats_s, self.analysis.signal, self.limits)
            outside_s = rr_s.copy()
            for index in np.flatnonzero(overlap).tolist():
                rhythm = rhythms[index]
                is_within = (beats_s > rhythm.start_s + _SLACK_S) & (
                    beats_s <= rhythm.end_s + _SLACK_S
                )
                outside_s[is_within] = np.nan
                lowest = rules.lowest_rate(rr_s, is_within)
                if lowest < (rhythm.lowest_per_minute or self.limits.low_rate):
                    rhythms[index] = replace(rhythm, lowest_per_minute=lowest)
            kept += rules.low_rates(beats_s, outside_s, self.limits)
        return [*rhythms, *kept]


@lru_cache(maxsize=1)  # a fortnight may have thousands of blocks, and most edits change none
def _block_finder(beats: Beats, all_p_waves: PWaves, p_waves: PWaves, end_s: float) -> BlockFinder:
    edges_s = np.concatenate([[0.0], beats.times_s, [end_s]])
    return BlockFinder(edges_s, all_p_waves.times_of(Conduction.DROPPED), p_waves)


def _codes_in(timeline: Timeline, start_s: float, end_s: float) -> set[int]:
    return {code for *_, code in timeline.spans(start_s, end_s)}
