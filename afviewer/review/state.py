"""Works out the facts in force: the labels, the beats, the P waves, pacing and the intervals."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from afviewer.analysis import PWaves
from afviewer.analysis.delineation import Delineation
from afviewer.arrays import Bools, Floats
from afviewer.labels import AF_OR_FLUTTER_CODES, Label, Status
from afviewer.review.beats import BEAT_ACTIONS, Beats, beats_in_force, rate_decisions
from afviewer.review.calipers import Caliper, kept_calipers
from afviewer.review.delineation import delineation_in_force, only_reviewed
from afviewer.review.episodes import Episode, unbroken_runs
from afviewer.review.log.edits import Action
from afviewer.review.logged import Logged
from afviewer.review.p_waves import WITHOUT_P_WAVES, p_waves_after_edits, without_spans
from afviewer.review.pacemaker import Pacemaker
from afviewer.review.pacing import Pacing, pacing_in_force, spikes_in_force
from afviewer.review.rhythms import Rhythms
from afviewer.review.rules import Rules
from afviewer.timeline import INSTANT_S, Timeline


@dataclass(frozen=True, eq=False)
class State(Logged):
    """A state is a review at one moment. It never changes, so any thread may read it."""

    @cached_property
    def rules(self) -> Rules:
        """Return the rules of the release that made the analysis."""
        return Rules(self.analysis)

    @cached_property
    def rhythms(self) -> Rhythms:
        """Return what people have decided about the labels, and the labels that this gives."""
        changes = self.changes(Action.ACCEPT, Action.RELABEL, Action.READABLE)
        return Rhythms(self.rules.detected_labels(self.standing), changes)

    @cached_property
    def labels(self) -> Timeline:
        """Return the rhythm labels in force: people's decisions laid over the detector's."""
        if self.reviewed_only:
            return self.rhythms.laid_over(Timeline.constant(Label.NOISE.code, self.duration_s))
        if not self.rules.classifies_beats:
            return self.rhythms.in_force
        detected = self.memo.call(Beats.with_ectopy, self.beats, self.rhythms.detected)
        return self.rhythms.laid_over(detected)

    @property
    def reviewed_labels(self) -> Timeline:
        """Return the labels that people have decided, with the code -1 elsewhere."""
        return self.rhythms.reviewed

    @property
    def statuses(self) -> Timeline:
        """Return which time is unreviewed, accepted or relabelled."""
        return self.rhythms.statuses

    @property
    def in_bulk(self) -> Timeline:
        """Return a timeline that is 1 where all decisions were made without a look at that time."""
        return self.rhythms.in_bulk

    def unreviewed_s(self, start_s: float, end_s: float) -> float:
        """Return the seconds of a span that no one has accepted or relabelled."""
        return float(self.statuses.time_in([Status.UNREVIEWED.code], start_s, end_s))

    def is_reviewed(self, starts_s: ArrayLike, ends_s: ArrayLike) -> Bools:
        """Say for each span whether all of it has been accepted or relabelled."""
        return ~self.statuses.touches([Status.UNREVIEWED.code], starts_s, ends_s)

    @cached_property
    def beats(self) -> Beats:
        """Return the beats in force, with their RR intervals and runs."""
        return beats_in_force(
            self.memo,
            self.analysis,
            tuple(self.changes(*BEAT_ACTIONS)),
            self.rhythms.excluded.where([1]),
            self.rhythms.in_force.where(AF_OR_FLUTTER_CODES),
            rate_decisions(self.changes(Action.REJECT_RATE, Action.STANDSTILL, Action.NAME)),
            self.limits.prematurity_percent,
            self.retimed_s,
        )

    @property
    def retimed_s(self) -> Floats:
        """In these spans, which were taken for AF, PACs are told by their timing alone."""
        return self.rhythms.cleared_s if self.rules.marks_p_waves else np.zeros((0, 2))

    @cached_property
    def all_p_waves(self) -> PWaves | None:
        """These are the detector's P waves after all edits, or None if it marks none."""
        if not self.rules.marks_p_waves:
            return None
        changes = tuple(self.changes(Action.ADD_BEAT, Action.REMOVE_BEAT, Action.NOT_DROPPED))
        return self.memo.call(
            p_waves_after_edits, self.memo.parts, self.analysis, self.beats, changes
        )

    @cached_property
    def p_waves(self) -> PWaves | None:
        """The P waves in force are those outside what is now labelled AF, flutter or noise."""
        ruled_out_s = self.rhythms.in_force.where(WITHOUT_P_WAVES)
        return self.all_p_waves and self.memo.call(without_spans, self.all_p_waves, ruled_out_s)

    @cached_property
    def pacemaker(self) -> Pacemaker:
        """Return what has been entered about the patient's pacemaker."""
        return Pacemaker.of(self.patient.pacemaker)

    @cached_property
    def pacing(self) -> Pacing | None:
        """Return the spikes in force and the chamber of each beat, or None without a pacemaker."""
        marks, changes = self.analysis.pacing, self.changes(Action.ADD_SPIKE, Action.REMOVE_SPIKE)
        spikes_s = self.memo.call(spikes_in_force, marks, tuple(changes))
        return self.memo.call(pacing_in_force, self.pacemaker, self.beats, spikes_s, marks)

    @cached_property
    def whole_delineation(self) -> Delineation | None:
        """Return the values in force in all of the recording, whether reviewed or not."""
        return delineation_in_force(
            self.memo, self.analysis, self.standing, self.rhythms, self.beats, self.all_p_waves
        )

    @cached_property
    def delineation(self) -> Delineation | None:
        """Return the PR, QRS, QT and ST values in force, or None if they were not measured."""
        if (delineation := self.whole_delineation) and self.reviewed_only:
            edges_s = delineation.edges_s
            return only_reviewed(delineation, self.is_reviewed(edges_s[:-1], edges_s[1:]))
        return delineation

    @cached_property
    def calipers(self) -> list[Caliper]:
        """Return the caliper measurements that readers have kept for the report."""
        return kept_calipers(self.changes(Action.CALIPER, *BEAT_ACTIONS), self.beats)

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

    def is_episode(self, run: Episode) -> bool:
        """Say whether a run of AF is long enough to count as an episode."""
        return run.duration_s >= self.limits.shortest_episode_s - INSTANT_S
