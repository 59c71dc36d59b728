"""Goes through a whole recording with only a few chunks of signal in memory at a time."""

import math
import os
from collections import deque
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import AbstractContextManager
from dataclasses import dataclass
from functools import cache
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

from afviewer.arrays import Floats
from afviewer.dsp.grid import FS, segment_edges
from afviewer.errors import Cancelled
from afviewer.inference.reading import read_windows
from afviewer.records import Recording

Result = TypeVar("Result")

_CHUNK_LEAD_SEGMENTS = 240  # about 30 MB in each thread
_MOST_THREADS = 4


def default_thread_count() -> int:
    """Return the number of threads that a pass uses: one for each core, up to four."""
    return min(os.cpu_count() or 1, _MOST_THREADS)


def executor(threads: int, is_small: bool) -> Executor:
    """Return a pool of threads, unless the work is so small that handing it over takes longer."""
    return _AtOnce() if is_small else ThreadPoolExecutor(threads)


class _AtOnce(Executor):
    def submit(self, work: Callable[..., Result], /, *args: Any, **kwargs: Any) -> Future[Result]:
        future: Future[Result] = Future()
        future.set_result(work(*args, **kwargs))
        return future


def single_threaded_blas() -> AbstractContextManager[object]:
    """Keep NumPy's BLAS to one thread. Its idle ones would spin on the cores that chunks need."""
    limit: AbstractContextManager[object] = _thread_pools().limit(limits=1, user_api="blas")
    return limit


@cache
def _thread_pools() -> Any:
    return ThreadpoolController()


@dataclass(frozen=True, slots=True)
class RunOptions:
    """These options say how a pass over a recording runs. No result depends on any of them."""

    progress: Callable[[float], object] = lambda share: None
    cancelled: Callable[[], bool] = bool
    threads: int | None = None
    chunk_segments: int | None = None
    preview: Callable[[Any], object] | None = None  # takes the result so far, where there is one


DEFAULT_RUN_OPTIONS = RunOptions()


def map_chunks(
    recording: Recording,
    work: Callable[[Floats, range], Result],
    run_options: RunOptions,
    unit: int = 1,
    margin: int = 0,
) -> Iterator[Result]:
    """Call `work` on each chunk's raw windows and segment numbers, and yield the results in order.

    A chunk is a multiple of `unit` segments. Its windows reach `margin` segments further on each
    side, as far as there are any. Raises Cancelled.
    """
    segments = range(len(segment_edges(recording.duration_s)) - 1)
    lead_load = sum(max(lead.fs / (4 * FS), 1) for lead in recording.leads)
    size = run_options.chunk_segments or max(round(_CHUNK_LEAD_SEGMENTS / lead_load), 1)
    size = math.ceil(size / unit) * unit
    threads = run_options.threads or default_thread_count()
    running: deque[tuple[range, Future[Result]]] = deque()

    def read_and_work(chunk: range) -> Result:
        with_margin = segments[max(chunk.start - margin, 0) : chunk.stop + margin]
        return work(read_windows(recording, with_margin), chunk)

    def finish_oldest() -> Result:
        chunk, future = running.popleft()
        result = future.result()
        if run_options.cancelled():
            raise Cancelled
        run_options.progress(chunk.stop / len(segments))
        return result

    with executor(threads, is_small=len(segments) <= size) as pool:
        for first in segments[::size]:
            chunk = segments[first : first + size]
            running.append((chunk, pool.submit(read_and_work, chunk)))
            if len(running) > threads:
                yield finish_oldest()
        while running:
            yield finish_oldest()
