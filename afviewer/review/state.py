"""Works out all that follows from an analysis and a log, for the window and the exports."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

from numpy.typing import ArrayLike

from afviewer.analysis import Analysis, PWaves
from afviewer.analysis.delineation import Delineation
from afviewer.arrays import Bools, Floats
from afviewer.labels import AF_CODES, Label, Status
from afviewer.records.patient import Patient
from afviewer.review.beats import BEAT_ACTIONS, Beats, Spans, beats_in_force
from afviewer.review.calipers import Caliper, kept_calipers
from afviewer.review.delineation import delineation_in_force, only_reviewed
from afviewer.review.episodes import (
    Episode,
    unbroken_runs,
)
from afviewer.review.findings.conduction import WITHOUT_P_WAVES, ConductionFindings
from afviewer.review.findings.diagnoses import Diagnosis
from afviewer.review.findings.events import Events, one_finding_per_event
from afviewer.review.findings.finding import Finding, spans_of
from afviewer.review.findings.kinds import Kind
from afviewer.review.findings.limits import SHORTEST_EPISODE_S, Limits
from afviewer.review.findings.p_waves import p_waves_after_edits, without_spans
from afviewer.review.findings.repolarisation import repolarisation_findings
from afviewer.review.findings.rules import asystoles, signal_findings
from afviewer.review.findings.verdicts import VERDICT_ACTIONS, Verdicts
from afviewer.review.log.edits import Action, Change, Edit, Log
from afviewer.review.log.replay import by_precedence, changes_of, replay
from afviewer.review.log.signing import Signature, SignedVersion, content_digest, is_signature
from afviewer.review.notes import EarlierRecording, earlier_recordings, patient_after, picked_strips
from afviewer.review.rule_sets import RuleSet, rule_set_for
from afviewer.timeline import INSTANT_S, Timeline

_SYMPTOM_REACH_S = 30.0


@dataclass(frozen=True, eq=False)
class State:
    """A state is a review at one moment. It never changes, so any thread may read it."""

    analysis: Analysis
    log: Log = ()
    shortest_episode_s: float = SHORTEST_EPISODE_S  # until an edit sets another
    analysis_is_new: bool = True  # and so may replace the one in the review's file
    # For exports: unreviewed time is left out as noise is, and so are unconfirmed findings.
    reviewed_only: bool = False
    signed_versions: tuple[SignedVersion, ...] = ()

    @property
    def duration_s(self) -> float:
        """Return the length of the recording."""
        return self.analysis.source.duration_s

    @cached_property
    def rules(self) -> RuleSet:
        """Return the rules of the release that made the analysis."""
        return rule_set_for(self.analysis)

    @cached_property
    def in_force(self) -> list[Edit]:
        """Return the edits that have not been undone, in the order of the log."""
        return replay(self.log)[0]

    @cached_property
    def redoable(self) -> list[Edit]:
        """Return the undone edits that can be redone, the next one last."""
        return replay(self.log)[1]

    def changes(self, *actions: Action) -> list[Change]:
        """Return the changes in force that have any of some actions, in the order of the log."""
        return changes_of(self.in_force, *actions)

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

    @cached_property
    def labels(self) -> Timeline:
        """Return the rhythm labels in force: people's decisions laid over the detector's."""
        blank = Timeline.constant(Label.NOISE.code, self.duration_s)
        if self.reviewed_only:
            return self._decided_over(blank)
        return self._decided_over(_with_ectopy(self.analysis, self._detected, self.beats))

    @cached_property
    def reviewed_labels(self) -> Timeline:
        """Return the labels that people have decided, with the code -1 elsewhere."""
        return self._painted_labels(self._label_decisions)

    @cached_property
    def statuses(self) -> Timeline:
        """Return which time is unreviewed, accepted or relabelled.

        Accepting what a person has relabelled leaves it relabelled.
        """
        order = ((Action.ACCEPT, Status.ACCEPTED), (Action.RELABEL, Status.RELABELLED))
        return Timeline.constant(Status.UNREVIEWED.code, self.duration_s).painted(
            (change.start_s, change.end_s, status.code)
            for action, status in order
            for change in self.changes(action)
        )

    @cached_property
    def in_bulk(self) -> Timeline:
        """Return a timeline that is 1 where all decisions were made without a look at that time."""
        changes = sorted(self._label_decisions, key=lambda change: change.origin is None)
        spans = ((change.start_s, change.end_s, change.origin is not None) for change in changes)
        return Timeline.constant(0, self.duration_s).painted(spans)

    def unreviewed_s(self, start_s: float, end_s: float) -> float:
        """Return the seconds of a span that no one has accepted or relabelled."""
        return float(self.statuses.time_in([Status.UNREVIEWED.code], start_s, end_s))

    def is_reviewed(self, starts_s: ArrayLike, ends_s: ArrayLike) -> Bools:
        """Say for each span whether all of it has been accepted or relabelled."""
        return ~self.statuses.touches([Status.UNREVIEWED.code], starts_s, ends_s)

    @cached_property
    def beats(self) -> Beats:
        """Return the beats in force, with their RR intervals, runs and findings."""
        in_af = self._rhythms.where([*AF_CODES, Label.FLUTTER.code])
        changes = tuple(self.changes(*BEAT_ACTIONS))
        rejected = (
            *((change.start_s, change.end_s) for change in self.changes(Action.REJECT_RATE)),
            *self.verdicts.spans_named(Diagnosis.LEADS_OFF),
        )
        excluded = _hashable(self._excluded.where([1]))
        return beats_in_force(
            self.analysis, changes, excluded, _hashable(in_af), rejected, self.limits
        )

    @cached_property
    def all_p_waves(self) -> PWaves | None:
        """These are the detector's P waves after the edits of beats, or None if it marks none."""
        if not self.rules.marks_p_waves:
            return None
        return p_waves_after_edits(self.analysis, self.beats, tuple(self.changes(*BEAT_ACTIONS)))

    @cached_property
    def p_waves(self) -> PWaves | None:
        """The P waves in force are those outside what is now labelled AF, flutter or noise."""
        ruled_out = self._rhythms.where(WITHOUT_P_WAVES)
        return self.all_p_waves and without_spans(self.all_p_waves, ruled_out)

    @cached_property
    def delineation(self) -> Delineation | None:
        """Return the PR, QRS, QT and ST values in force, or None if they were not measured."""
        if (delineation := self._delineation) and self.reviewed_only:
            edges_s = delineation.edges_s
            return only_reviewed(delineation, self.is_reviewed(edges_s[:-1], edges_s[1:]))
        return delineation

    @cached_property
    def calipers(self) -> list[Caliper]:
        """Return the caliper measurements that readers have kept for the report."""
        return kept_calipers(self.changes(Action.CALIPER))

    @cached_property
    def af_runs(self) -> list[Episode]:
        """Return every unbroken run of AF, whether or not it is long enough for an episode."""
        return unbroken_runs(self.labels)

    @cached_property
    def clinical_runs(self) -> list[Episode]:
        """Return the runs of AF, joined across noise and across ventricular runs."""
        if self.reviewed_only:
            return self.af_runs
        return self.rules.clinical_runs(self.labels, self.statuses, self.beats.runs)

    @cached_property
    def clinical_episodes(self) -> list[Episode]:
        """Return the joined runs of AF that are long enough to be episodes."""
        return [run for run in self.clinical_runs if self.is_episode(run)]

    @cached_property
    def episodes(self) -> list[Episode]:
        """Return the unbroken runs of AF that are long enough to be episodes."""
        return [run for run in self.af_runs if self.is_episode(run)]

    @cached_property
    def all_symptoms(self) -> list[tuple[float, str]]:
        """Return the time and text of each event mark and diary entry, dismissed or not."""
        diary = ((change.start_s, change.text) for change in self.changes(Action.SYMPTOM))
        return sorted([*self.analysis.source.marks, *diary])

    @cached_property
    def picked_strips(self) -> dict[float, str]:
        """Return the middle of each strip that was picked for the report, with its caption."""
        return picked_strips(self.changes(Action.PICK, Action.CAPTION))

    @cached_property
    def earlier_recordings(self) -> list[EarlierRecording]:
        """Return the recordings that the report sets beside this one."""
        return earlier_recordings(self.changes(Action.COMPARE))

    @cached_property
    def symptoms(self) -> list[tuple[float, str]]:
        """Return the time and text of each symptom that no one has dismissed."""
        return [
            (time_s, text)
            for time_s, text in self.all_symptoms
            if self.verdict(Kind.SYMPTOM, *self.around_symptom(time_s)) is not Action.DISMISS
        ]

    def around_symptom(self, time_s: float) -> tuple[float, float]:
        """Return the span around a symptom in which its rhythm is judged."""
        return max(time_s - _SYMPTOM_REACH_S, 0), min(time_s + _SYMPTOM_REACH_S, self.duration_s)

    @property
    def conclusion(self) -> str:
        """Return the signature's conclusion, or else the last one that was written."""
        if self.signature:
            return self.signature.conclusion
        return next((change.text for change in changes_of(reversed(self.log), Action.SIGN)), "")

    def is_episode(self, run: Episode) -> bool:
        """Say whether a run of AF is long enough to count as an episode."""
        return run.duration_s >= self.limits.shortest_episode_s - INSTANT_S

    @cached_property
    def all_findings(self) -> list[Finding]:
        """Return the findings with the dismissed ones, the most urgent kind first."""
        findings = self._events.findings
        if delineation := self._delineation:
            leads = self.analysis.source.leads
            findings = [*findings, *repolarisation_findings(delineation, self.limits, leads)]
        findings = self.verdicts.named(findings)
        return sorted(findings, key=lambda finding: (finding.kind.rank, finding.start_s))

    @cached_property
    def findings(self) -> list[Finding]:
        """Return the findings that no one has dismissed or excluded as noise."""
        unwanted = (Action.DISMISS, None) if self.reviewed_only else (Action.DISMISS,)
        return [each for each in self.all_findings if self.verdicts.of(each) not in unwanted]

    @cached_property
    def danger_s(self) -> Floats:
        """Return the start and end of each VT, VF or standstill that stands, as (n, 2)."""
        return spans_of(f for f in self.findings if f.is_dangerous and f.kind is not Kind.AV_BLOCK)

    @property
    def parts_of_findings(self) -> list[tuple[Finding, Kind]]:
        """Return the findings that are a part of another's event, each with that one's kind."""
        return [] if self.reviewed_only else self._events.parts

    @cached_property
    def runs_that_may_be_flutter(self) -> list[Finding]:
        """Return the runs that a "Flutter or SVT?" is a part of, and that no one has named."""
        doubts = [part for part, _ in self._events.parts if part.kind is Kind.FAST_REGULAR]
        runs = (each for each in self.findings if each.kind is Kind.SUPRAVENTRICULAR_RUN)
        return [
            run
            for run in runs
            if not run.diagnosis and any(run.overlaps(each.start_s, each.end_s) for each in doubts)
        ]

    def verdict(self, kind: Kind, start_s: float, end_s: float) -> Action | None:
        """Return CONFIRM or DISMISS if a person has judged a finding, flag or symptom."""
        return self.verdicts.on(kind, start_s, end_s)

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

    def sealed(self, figures: dict[str, Any] | None = None) -> "State":
        """Return a copy in which the last edit, a signature, covers the review's content."""
        *earlier, last = self.log
        sealed = replace(last, changes=(replace(last.changes[0], detail=self.digest),))
        ids = tuple(edit.id for edit in self.in_force)
        versions = (
            *self.signed_versions,
            SignedVersion(self.analysis, self.shortest_episode_s, ids, figures),
        )
        return replace(self, log=(*earlier, sealed), signed_versions=versions)

    def unsigned(self) -> "State":
        """Return a copy with the edits in force but without any signature."""
        return replace(self, log=tuple(edit for edit in self.in_force if not is_signature(edit)))

    def as_signed(self, version: SignedVersion) -> "State":
        """Return the review as it was when one of its signatures was made."""
        edits = {edit.id: edit for edit in self.log}
        log = tuple(edits[edit_id] for edit_id in version.edit_ids if edit_id in edits)
        return State(version.analysis, log, version.shortest_episode_s, False, False, (version,))

    def as_last_signed(self) -> "State | None":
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

    @cached_property
    def _events(self) -> Events:
        findings = [
            *signal_findings(self.analysis),
            *self.beats.findings,
            *asystoles(self.analysis, self.beats.findings),
            *self._av_blocks(),
        ]
        findings = self._with_conduction_findings(findings)
        return one_finding_per_event(findings, self.beats, self.verdicts)

    @cached_property
    def _delineation(self) -> Delineation | None:
        """Return the values in force in all of the recording, whether reviewed or not."""
        standing = filter(self.verdicts.stands, self._events.findings)
        return delineation_in_force(
            self.analysis, self.in_force, self._rhythms, self._excluded, self.beats, standing
        )

    def _with_conduction_findings(self, others: list[Finding]) -> list[Finding]:
        if self.all_p_waves is None or self.p_waves is None:
            return others
        return ConductionFindings(
            analysis=self.analysis,
            beats=self.beats,
            all_p_waves=self.all_p_waves,
            p_waves=self.p_waves,
            labels=self._rhythms,
            relabelled=self._painted_labels(self.changes(Action.RELABEL)),
            limits=self.limits,
            verdicts=self.verdicts,
        ).completed(others)

    def _av_blocks(self) -> list[Finding]:
        beats, regular = self.beats, Label.AF_REGULAR.code
        detected = ((start_s, end_s, regular) for start_s, end_s in self._detected.where([regular]))
        suspected = self._rhythms.painted(detected)
        return self.rules.av_blocks(beats.times_s, beats.classes, self.labels, suspected)

    @cached_property
    def _detected(self) -> Timeline:
        return self.rules.detected_labels(self.in_force)

    @cached_property
    def _rhythms(self) -> Timeline:
        """Return the labels in force, without telling sinus rhythm from ectopy by the beats."""
        return self._decided_over(self._detected)

    @cached_property
    def _label_decisions(self) -> list[Change]:
        return by_precedence(self.changes(Action.ACCEPT, Action.RELABEL))

    def _decided_over(self, background: Timeline) -> Timeline:
        return background.painted(
            (change.start_s, change.end_s, change.label.code)
            for change in self._label_decisions
            if change.label
        )

    @cached_property
    def verdicts(self) -> Verdicts:
        """Return what people have said about findings, flags and symptoms."""
        singly = self._painted_labels(c for c in self.changes(Action.RELABEL) if not c.origin)
        return Verdicts(self.changes(*VERDICT_ACTIONS), self._excluded, singly)

    def _painted_labels(self, changes: Iterable[Change]) -> Timeline:
        """Return the labels of some changes, with the code -1 elsewhere."""
        spans = ((c.start_s, c.end_s, c.label.code) for c in changes if c.label)
        return Timeline.constant(-1, self.duration_s).painted(spans)

    @cached_property
    def _excluded(self) -> Timeline:
        """Return a timeline that is 1 where a person has relabelled the time as noise.

        Accepting the detector's noise excludes nothing. A decision that gives the time another
        label brings its beats back too.
        """
        return Timeline.constant(0, self.duration_s).painted(
            (change.start_s, change.end_s, change.label is Label.NOISE)
            for change in self._label_decisions
            if change.action is Action.RELABEL or change.label is not Label.NOISE
        )


@lru_cache(maxsize=1)  # most edits leave the beats as they are
def _with_ectopy(analysis: Analysis, detected: Timeline, beats: Beats) -> Timeline:
    return rule_set_for(analysis).with_ectopy(detected, beats.times_s, beats.classes)


def _hashable(spans: Floats) -> Spans:
    return tuple(map(tuple, spans.tolist()))
