"""Three people and a batch work on one review in any order, while its recording changes.

The test keeps its own account of what was decided and signed, and checks the outcomes against it.
AFVIEWER_RUNS and AFVIEWER_KILLS ask for a longer run, whose counts `pytest -s` shows.
"""

import json
import multiprocessing
import os
import random
import shutil
import time
from collections import Counter
from contextlib import suppress
from datetime import datetime, timedelta
from functools import partial
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
import pydicom
import pytest
import restless_writer
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)
from support import clock_off_by, ecg, made_up_analysis, run, write_wfdb

import afviewer
from afviewer import Review, ReviewError
from afviewer.batch.processing import Task, process
from afviewer.findings import decisions
from afviewer.labels import BeatClass, Label
from afviewer.locating.locations import locate_review
from afviewer.measurements import figures
from afviewer.review.log.edits import Action
from afviewer.review.storage.signposts import remember_rescue_path

pytestmark = pytest.mark.usefixtures("fake_detector")

COUNTS = Counter()
WRITERS = st.integers(0, 2)
LEADS = st.sampled_from(["I", "II"])
LABELS = st.sampled_from(["af", "sinus", "noise", "flutter"])
STARTS = st.sampled_from([0, 10, 20])
CLOCK_ERRORS = st.sampled_from([timedelta(days=365), timedelta(hours=1), timedelta(days=-365)])
OPTIONS = ("--as-signed", "--reviewed-only", "--anonymous", "--shortest-episode=20")
EXPORT_OPTIONS = st.sets(st.sampled_from(OPTIONS), max_size=2)
FIGURES = ("summary", "episodes", "short_runs", "flutter_episodes", "findings")
FS, HALF_S, WHOLE_S = 128, 60, 90


class Decision(NamedTuple):
    """Someone looked at a span and gave it a label."""

    edit_id: str
    start_s: float
    end_s: float
    label: str
    # The edits that were unsaved when a wrong clock dated this one. Nothing tells which was first.
    rivals: frozenset = frozenset()


class Signed(NamedTuple):
    """This is what a signer saw."""

    edit_id: str
    labels: list
    figures: dict
    start: str


def ids(review):
    return {edit.id for edit in review.state.log}


def figures_in(document):
    """Without the days' dates, which an anonymous export leaves out."""
    found = json.loads(json.dumps({name: document[name] for name in FIGURES}))
    for day in found["summary"]["days"]:
        del day["date"]
    return found


class Desk(RuleBasedStateMachine):
    def __init__(self, root, home, capsys):
        super().__init__()
        for folder in (root, home / "data"):
            shutil.rmtree(folder, ignore_errors=True)
        (root / "0").mkdir(parents=True)
        self.root, self.capsys = root, capsys
        self.header, self.seconds, self.start = root / "0/a.hea", HALF_S, datetime(2020, 1, 1)
        self.write_recording()
        self.decisions, self.signed = [], {}  # in the true order; by conclusion
        self.saved_ids, self.rescued_ids, self.moves = set(), set(), 0
        self.batch("I")
        self.writers = [Review.load(self.path) for _ in range(3)]
        COUNTS["runs"] += 1

    @property
    def path(self):
        return self.header.with_suffix(".afreview.h5")

    def write_recording(self):
        leads = np.array([ecg((rhythm, WHOLE_S), fs=FS)[0] for rhythm in ("sinus", "af")])
        when = f"{self.start:%H:%M:%S %d/%m/%Y}"
        stem, signals = self.header.with_suffix(""), leads[:, : self.seconds * FS]
        write_wfdb(stem, signals, FS, ("I", "II"), when)

    def note_decisions(self, review, known_ids, rivals=frozenset()):
        for edit in review.state.log:
            if edit.id not in known_ids:
                for change in edit.changes:
                    span = change.start_s, change.end_s
                    self.decisions.append(Decision(edit.id, *span, change.label, rivals))

    def in_file(self):
        with suppress(ReviewError):
            return Review.load(self.path)

    # What people do in a window or a script

    @rule(who=WRITERS, start_s=STARTS, label=st.none() | LABELS, saves=st.booleans())
    def decide(self, who, start_s, label, saves):
        review, known_ids = self.writers[who], ids(self.writers[who])
        if label:
            review.relabel(start_s, start_s + 35, label, f"writer {who}")
        else:
            review.accept(start_s, start_s + 35, f"writer {who}")
        self.note_decisions(review, known_ids)
        COUNTS["decisions"] += 1
        if saves:
            self.save(who)

    @rule(who=WRITERS, start_s=STARTS, label=LABELS, error=CLOCK_ERRORS)
    def decide_with_a_wrong_clock(self, who, start_s, label, error):
        review, known_ids = self.writers[who], ids(self.writers[who])
        if self.in_file() and known_ids <= self.saved_ids:  # as in a window, which saves at once
            unsaved = {each.edit_id for each in self.decisions} - self.saved_ids
            with clock_off_by(error):
                review.relabel(start_s, start_s + 35, label)
                self.note_decisions(review, known_ids, frozenset(unsaved))
                self.save(who)
            COUNTS["decisions with a wrong clock"] += 1

    @rule(who=WRITERS, saves=st.booleans())
    def accept_the_rest(self, who, saves):
        self.writers[who].apply(decisions.acceptance_of_rest(self.writers[who].state, []))
        COUNTS["bulk accepts"] += 1
        if saves:
            self.save(who)

    @rule(who=WRITERS, again=st.booleans())
    def undo(self, who, again):
        self.writers[who].undo()
        if again:
            self.writers[who].redo()

    @rule(who=WRITERS, catches_up=st.booleans())
    def sign(self, who, catches_up):
        if catches_up:
            self.reopen(who)
        review, conclusion = self.writers[who], str(len(self.signed))
        seen = review.state
        review.sign(conclusion)
        self.signed[conclusion] = Signed(
            review.state.log[-1].id,
            list(seen.labels.spans()),
            figures_in(figures.review_figures(seen)),
            seen.analysis.source.start.isoformat(),
        )
        assert review.signature.conclusion == conclusion
        assert abs(review.signature.time - datetime.now().astimezone()) < timedelta(minutes=10)
        COUNTS["signatures"] += 1
        if catches_up:
            self.save(who)

    @rule(who=WRITERS, lead=LEADS)
    def analyse(self, who, lead):
        recording = afviewer.open_recording(self.header, [lead])
        self.writers[who].set_analysis(afviewer.analyze(recording))

    @rule(who=WRITERS, seconds=st.sampled_from([10.0, 50.0]))
    def change_a_setting(self, who, seconds):
        review = self.writers[who]
        review.apply(review.state.limits.changes_to({"shortest_episode_s": seconds}))

    @rule(who=WRITERS, seconds=st.sampled_from([30, 360]))
    def start_a_script(self, who, seconds):
        self.writers[who] = Review(self.writers[who].state.analysis, shortest_episode_s=seconds)

    @rule(who=WRITERS)
    def save(self, who):
        with suppress(ReviewError):  # over a damaged file, which the writer is told of
            self.writers[who].save(self.path)
            self.saved_ids |= ids(self.writers[who])
            assert self.saved_ids <= ids(Review.load(self.path))
            COUNTS["saves"] += 1

    @rule(who=WRITERS)
    def save_elsewhere(self, who):
        self.writers[who].save(elsewhere := self.root / f"elsewhere-{self.seconds}-{who}.h5")
        remember_rescue_path(afviewer.open_recording(self.header), elsewhere)
        self.rescued_ids |= ids(self.writers[who])

    @rule(who=WRITERS)
    def reopen(self, who):
        place = locate_review(afviewer.open_recording(self.header))
        if place.last_good_copy:
            place.add(place.last_good_copy)
        assert place.path == self.path
        assert self.saved_ids | self.rescued_ids <= (ids(place.review) if place.review else set())
        if place.review:
            self.writers[who] = place.review
        self.save(who)

    @rule(lead=LEADS)
    def batch(self, lead):
        assert not process(self.header, Task(leads=[lead])).error
        assert self.saved_ids <= ids(Review.load(self.path))

    # What happens to the files

    @rule(share=st.sampled_from([0, 0.5]))
    def damage(self, share):
        if self.path.exists():
            os.truncate(self.path, int(share * self.path.stat().st_size))
            COUNTS["files damaged"] += 1

    @precondition(lambda self: self.start.day <= 2)
    @rule()
    def correct_the_header(self):
        self.start += timedelta(days=1)
        self.write_recording()
        COUNTS["headers corrected"] += 1

    @precondition(lambda self: self.seconds == HALF_S)
    @rule(lead=LEADS)
    def finish_copying(self, lead):
        before = self.close_all_windows()
        self.seconds = WHOLE_S
        self.write_recording()
        lapsing = (Action.SIGN, Action.REANALYSE)
        kept = {edit.id for edit in before.state.log if edit.changes[0].action not in lapsing}
        self.saved_ids, self.rescued_ids = kept, set()
        self.batch(lead)
        self.writers = [Review.load(self.path) for _ in range(3)]
        assert self.decided(self.writers[0]) == self.decided(before)
        assert not self.writers[0].state.last_signature
        COUNTS["files grown"] += 1

    @precondition(lambda self: self.moves < 2)
    @rule(how=st.sampled_from(["rename", "move", "analyse a copy and move"]))
    def move_the_recording(self, how):
        before, old = self.close_all_windows(), self.header
        self.moves += 1
        if how == "analyse a copy and move":
            (backup := self.root / f"backup-{self.moves}").mkdir()
            for suffix in (".hea", ".dat"):
                shutil.copy(old.with_suffix(suffix), backup)
            assert not process(backup / old.name, Task()).error
        folder = old.parent if how == "rename" else self.root / str(self.moves)
        folder.mkdir(exist_ok=True)
        self.header = folder / f"{self.moves}.hea"
        for suffix in (".hea", ".dat"):
            old.with_suffix(suffix).unlink()
        self.write_recording()
        self.reopen(0)
        self.writers = [Review.load(self.path) for _ in range(3)]
        assert self.writers[0].signature == before.signature
        assert list(folder.glob("*.afreview.h5")) == [self.path]
        COUNTS["files moved"] += 1

    def close_all_windows(self):
        for who in range(3):
            self.save(who)
        self.reopen(0)
        self.reopen(0)  # a restored copy takes up a corrected header at the next opening
        return Review.load(self.path)

    @staticmethod
    def decided(review):
        return list(review.state.reviewed_labels.spans(0, HALF_S))

    # What leaves the program

    @rule(options=EXPORT_OPTIONS, has_new_rule=st.booleans(), as_dicom=st.integers(0, 5))
    def export(self, options, has_new_rule, as_dicom):
        if not (review := self.in_file()):
            return
        out = self.root / "export"
        command = "export", self.path, "--out", out, *sorted(options), "--format"
        longest_rr = (lambda _: (0, 99.35)) if has_new_rule else figures.longest_rr
        with patch.object(figures, "longest_rr", longest_rr):
            status, _, errors = run(self.capsys, *command, "json")
            if status:
                assert "no signed version" in errors
                assert not review.state.last_signature
                return
            document = json.loads(out.read_text())
            if as_dicom == 5:
                assert run(self.capsys, *command, "dicom")[0] == 0
                is_verified = pydicom.dcmread(out).VerificationFlag == "VERIFIED"
                assert is_verified == bool(document["signature"])
                COUNTS["DICOM exports"] += 1
        COUNTS["exports"] += 1
        start = document["recording"]["start"]
        assert document["summary"]["days"][0]["date"] == (start and start[:10])
        if not options & {"--as-signed", "--anonymous"}:
            assert document["recording"]["start"] == self.start.isoformat()
        if document["signature"]:
            in_force = {edit.id for edit in review.state.in_force}
            candidates = [each for each in self.signed.values() if each.edit_id in in_force]
            if "--anonymous" not in options:
                signed = self.signed[document["signature"]["conclusion"]]
                assert signed in candidates
                assert document["recording"]["start"] == signed.start
                candidates = [signed]
            assert figures_in(document) in [each.figures for each in candidates]
            COUNTS["signed exports checked"] += 1

    @invariant()
    def the_outcomes_are_right(self):
        COUNTS["steps"] += 1
        for review in filter(None, [*self.writers, self.in_file()]):
            self.check_last_decisions_are_in_force(review.state)
            for state in filter(None, [review.state, review.state.as_last_signed()]):
                assert state.signature or state is review.state
                if state.signature:
                    COUNTS["signatures checked"] += 1
                    signed = self.signed[state.signature.conclusion]
                    assert list(state.labels.spans()) == signed.labels

    def check_last_decisions_are_in_force(self, state):
        in_force = {edit.id for edit in state.in_force}
        standing = [each for each in self.decisions if each.edit_id in in_force]
        for time_s in (5.01, 15.01, 25.01, 40.01, 50.01):
            if here := [each for each in standing if each.start_s <= time_s < each.end_s]:
                allowed = [here[-1], *(each for each in here if each.edit_id in here[-1].rivals)]
                assert state.labels.at(time_s) in [each.label.code for each in allowed]
                beats = state.beats.between(time_s - 2, time_s + 2)
                is_hidden = BeatClass.UNKNOWN.code in state.beats.classes[beats]
                assert not is_hidden or state.labels.at(time_s) == Label.NOISE.code
                COUNTS["decided times checked"] += 1

    def teardown(self):
        """End each run with a signature and a few exports, which chance alone seldom brings."""
        chance = random.Random(COUNTS["runs"])
        if self.seconds == HALF_S and chance.random() < 0.5:
            self.finish_copying("I")
        self.close_all_windows()
        self.sign(0, catches_up=True)
        for _ in range(3):
            options = set(chance.sample(OPTIONS, chance.randint(0, 2)))
            self.export(options, chance.random() < 0.3, chance.randint(0, 5))
            who = chance.randint(0, 2)
            chance.choice(
                [
                    self.correct_the_header,
                    partial(self.decide, who, 10, "flutter", saves=True),
                    partial(self.sign, who, catches_up=True),
                    partial(self.undo_and_save, who),
                ]
            )()
            self.the_outcomes_are_right()
        self.correct_the_header()
        self.export(set(), has_new_rule=False, as_dicom=0)

    def undo_and_save(self, who):
        self.undo(who, again=False)
        self.save(who)


def test_the_last_decision_is_in_force_and_what_leaves_as_signed_was_signed(tmp_path, home, capsys):
    runs = int(os.environ.get("AFVIEWER_RUNS", 4))
    # Shrinking a failure would take many minutes.
    chosen = settings(max_examples=runs, stateful_step_count=30, phases=[Phase.generate])
    run_state_machine_as_test(lambda: Desk(tmp_path / "desk", home, capsys), settings=chosen)
    if "AFVIEWER_RUNS" in os.environ:
        with capsys.disabled():
            print(dict(COUNTS))


def test_writers_that_are_killed_while_saving_lose_no_saved_edit(tmp_path):
    kills, rng, counts = int(os.environ.get("AFVIEWER_KILLS", 4)), random.Random(0), Counter()
    # A server that has imported afviewer forks far quicker than Python starts.
    processes = multiprocessing.get_context("forkserver" if os.name == "posix" else "spawn")
    processes.set_forkserver_preload(["afviewer.api"])
    while counts["killed in a save"] < kills:
        if counts["rounds"] % 20 == 0:  # or the log would grow, and each round be slower
            path, promised = tmp_path / f"{counts['rounds']}.h5", set()
            Review(made_up_analysis()).save(path)
        pipes = [processes.Pipe(duplex=False) for _ in range(2)]
        writers = [
            processes.Process(target=restless_writer.save_for_ever, args=(path, end))
            for _, end in pipes
        ]
        for writer, (_, end) in zip(writers, pipes, strict=True):
            writer.start()
            end.close()
        for writer, (news, _) in zip(writers, pipes, strict=True):
            told = [news.recv()]
            time.sleep(rng.uniform(0, 0.1))
            writer.kill()
            writer.join()
            with news, suppress(EOFError, OSError):
                while True:
                    told.append(news.recv())
            promised |= set(filter(None, told))
            counts.update({"killed in a save": told[-1] is None, "saves": len(told) // 2})
        review = Review.load(path)
        assert promised <= ids(review)
        if review.signature:
            assert review.signature.conclusion == str(review.episodes())
        counts.update(rounds=1, signed=bool(review.signature))
    print(dict(counts))
