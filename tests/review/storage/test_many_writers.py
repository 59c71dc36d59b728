"""Windows and a batch at one review, in any order.

AFVIEWER_RUNS and AFVIEWER_KILLS ask for a longer run, whose counts `pytest -s` shows.
"""

import multiprocessing
import os
import random
import shutil
import time
from collections import Counter
from contextlib import suppress

import pytest
import restless_writer
from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test
from support import made_up_analysis, write_sinus_and_af

import afviewer
from afviewer import Review, ReviewError
from afviewer.batch import Task, process
from afviewer.review.storage.locations import locate_review
from afviewer.review.storage.signposts import remember_rescue_path

pytestmark = pytest.mark.usefixtures("fake_detector")

WRITERS = st.integers(0, 2)
COUNTS = Counter()
LEADS = st.sampled_from(["I", "II"])


def content(state):
    return list(state.labels.spans()), state.episodes, state.findings, state.limits


def ids(review):
    return {edit.id for edit in review.state.log}


class Desk(RuleBasedStateMachine):
    def __init__(self, header, analyses, home):
        super().__init__()
        shutil.rmtree(home / "data", ignore_errors=True)
        for path in header.parent.glob("*.h5*"):
            path.unlink()
        self.header, self.analyses = header, analyses
        self.recording = afviewer.open_recording(self.header)
        self.path = process(self.header, Task(leads=["I"])).review_path
        self.writers = [Review.load(self.path) for _ in range(3)]
        self.seen = {}  # by each conclusion, all of which differ
        self.promised, self.rescued = set(), set()
        COUNTS["runs"] += 1

    @rule(who=WRITERS, start_s=st.integers(0, 50), label=st.sampled_from(["af", "sinus", "noise"]))
    def edit(self, who, start_s, label):
        self.writers[who].relabel(start_s, start_s + 35, label, f"writer {who}")

    @rule(who=WRITERS, again=st.booleans())
    def undo(self, who, again):
        self.writers[who].undo()
        if again:
            self.writers[who].redo()

    @rule(who=WRITERS)
    def sign(self, who):
        self.seen[conclusion := str(len(self.seen))] = content(self.writers[who].state)
        self.writers[who].sign(conclusion)
        assert self.writers[who].signature.conclusion == conclusion

    @rule(who=WRITERS, lead=LEADS)
    def analyse(self, who, lead):
        self.writers[who].set_analysis(self.analyses[lead])

    @rule(who=WRITERS, seconds=st.sampled_from([10.0, 50.0]))
    def change_a_setting(self, who, seconds):
        review = self.writers[who]
        review.apply(review.state.limits.changes_to({"shortest_episode_s": seconds}))

    @rule(who=WRITERS, seconds=st.sampled_from([30, 360]))
    def start_a_script(self, who, seconds):
        self.writers[who] = Review(self.writers[who].state.analysis, shortest_episode_s=seconds)

    @rule(lead=LEADS)
    def batch(self, lead):
        assert not process(self.header, Task(leads=[lead])).error
        assert self.promised <= ids(Review.load(self.path))

    @rule(who=WRITERS)
    def save(self, who):
        with suppress(ReviewError):  # over a damaged file, which the writer is told of
            self.writers[who].save(self.path)
            self.promised |= ids(self.writers[who])
            assert self.promised <= ids(Review.load(self.path))

    @rule(who=WRITERS)
    def save_elsewhere(self, who):
        self.writers[who].save(elsewhere := self.path.with_name(f"elsewhere-{who}.h5"))
        remember_rescue_path(self.recording, elsewhere)
        self.rescued |= ids(self.writers[who])

    @rule(share=st.sampled_from([0, 0.5]))
    def damage(self, share):
        if self.path.exists():
            os.truncate(self.path, int(share * self.path.stat().st_size))

    @rule(who=WRITERS)
    def reopen_and_restore(self, who):
        place = locate_review(self.recording)
        if place.last_good_copy:
            place.add(place.last_good_copy)
        if place.review:
            self.writers[who] = place.review
            self.save(who)
        assert self.promised | self.rescued <= (ids(place.review) if place.review else set())

    @invariant()
    def what_is_signed_was_seen(self):
        reviews = list(self.writers)
        COUNTS["steps"] += 1
        with suppress(ReviewError):
            reviews.append(Review.load(self.path))
        for review in reviews:
            for state in filter(None, [review.state, review.state.as_last_signed()]):
                assert state.signature or state is review.state
                if state.signature:
                    COUNTS["checks of a signature"] += 1
                    assert content(state) == self.seen[state.signature.conclusion]

    def teardown(self):
        self.reopen_and_restore(0)
        COUNTS.update({"saved edits": len(self.promised | self.rescued), "signed": len(self.seen)})


def test_no_saved_edit_is_lost_and_nothing_unseen_is_signed(
    tmp_path, home, monkeypatch, fake_detector
):
    header = write_sinus_and_af(tmp_path / "a")
    analyses = {n: afviewer.analyze(afviewer.open_recording(header, [n])) for n in ("I", "II")}
    monkeypatch.setattr(fake_detector, "analyze", lambda given, *_: analyses[given.leads[0].name])
    runs = int(os.environ.get("AFVIEWER_RUNS", 12))
    # Shrinking a failure would take many minutes.
    chosen = settings(max_examples=runs, stateful_step_count=30, phases=[Phase.generate])
    run_state_machine_as_test(lambda: Desk(header, analyses, home), settings=chosen)
    print(dict(COUNTS))


def test_writers_that_are_killed_while_saving_lose_no_saved_edit(tmp_path):
    kills, rng, counts = int(os.environ.get("AFVIEWER_KILLS", 4)), random.Random(0), Counter()
    # A server that has imported afviewer forks far quicker than Python starts.
    processes = multiprocessing.get_context("forkserver" if os.name == "posix" else "spawn")
    processes.set_forkserver_preload(["afviewer.review.review"])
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
