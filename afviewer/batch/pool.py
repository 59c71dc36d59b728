"""Analyses many recordings in parallel."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor, as_completed
from dataclasses import replace
from pathlib import Path

from afviewer.batch.outcomes import Outcome
from afviewer.batch.processing import Task, process


def process_all(paths: Sequence[Path], task: Task, jobs: int) -> Generator[Outcome, None, None]:
    """Process recordings in `jobs` processes, and yield each outcome as soon as it is there.

    Closing the iterator stops the work within a chunk.
    """
    if jobs == 1:
        yield from (process(path, replace(task, threads=1)) for path in paths)
        return
    stop = multiprocessing.Event()
    with ProcessPoolExecutor(
        min(jobs, len(paths)), initializer=_start_worker, initargs=(stop.is_set,)
    ) as pool:
        try:
            futures = {pool.submit(_work, path, replace(task, threads=1)): path for path in paths}
            for future in as_completed(futures):
                try:
                    yield future.result()
                except BrokenExecutor:
                    yield Outcome(
                        futures[future], error=f"{futures[future]}: a job was killed. Run it again."
                    )
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)


_cancelled: Callable[[], bool] = bool


def _start_worker(cancelled: Callable[[], bool]) -> None:
    global _cancelled
    _cancelled = cancelled
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """End this worker at once when the batch's process has ended, as a killed one cannot ask."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _work(path: Path, task: Task) -> Outcome:
    return process(path, task, cancelled=_cancelled)
