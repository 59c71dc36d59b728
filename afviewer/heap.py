"""Tunes glibc's allocator for a program that makes and drops large arrays in several threads."""

import ctypes
import sys
from contextlib import suppress

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
_KEPT_BYTES, _LARGEST_IN_HEAP_BYTES = 32 << 20, 3 << 20


def tune_heap() -> None:
    """Make all threads share one heap, and keep a chunk's arrays in it from one use to the next.

    With a heap for each thread, a day takes 70 MB more. And if the arrays go back to the system
    each time, a tenth of an analysis is spent on page faults. This holds for the whole process, so
    only the command and the window ask for it.
    """
    if sys.platform == "linux":
        with suppress(AttributeError):  # another C library
            mallopt = ctypes.CDLL(None).mallopt
            mallopt(_M_ARENA_MAX, 1)
            mallopt(_M_MMAP_THRESHOLD, _LARGEST_IN_HEAP_BYTES)
            mallopt(_M_TRIM_THRESHOLD, _KEPT_BYTES)


def release_free_memory() -> None:
    """Give the unused parts of the heap back to the system."""
    if sys.platform == "linux":
        with suppress(AttributeError):
            ctypes.CDLL(None).malloc_trim(0)
