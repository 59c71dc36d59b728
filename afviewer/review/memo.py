"""Keeps what was worked out for one state of a review, and what the next state can take over."""

from collections.abc import Callable
from functools import wraps
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar, TypeVarTuple

import numpy as np

from afviewer.language import language


class _HasDerived(Protocol):
    @property
    def derived(self) -> dict[Any, Any]: ...


Arguments = TypeVarTuple("Arguments")
P = ParamSpec("P")
R = TypeVar("R")
S = TypeVar("S", bound=_HasDerived)


class Memo:
    """A memo keeps the last result of each slow function. It goes from one state to the next.

    Most edits leave most facts as they are, and two weeks hold over a million beats.
    """

    def __init__(self) -> None:
        self.last: dict[Callable[..., Any], tuple[tuple[Any, ...], Any]] = {}

    def copy(self) -> "Memo":
        """Return a memo for a state that is only tried out, and must not displace these results."""
        copy = Memo()
        copy.last = self.last.copy()
        return copy

    def call(self, function: Callable[[*Arguments], R], *arguments: *Arguments) -> R:
        """Call a function, unless it was last called with the same arguments."""
        last = self.last.get(function)
        if last is None or not all(map(_are_same, last[0], arguments)):
            last = self.last[function] = arguments, function(*arguments)
        result: R = last[1]
        return result


def _are_same(first: object, second: object) -> bool:
    if isinstance(first, np.ndarray) and isinstance(second, np.ndarray):
        return first is second or np.array_equal(first, second, equal_nan=True)
    return first is second or first == second


def per_state(
    function: Callable[Concatenate[S, P], R],
) -> Callable[Concatenate[S, P], R]:
    """Make a function of a state keep its result with that state."""

    @wraps(function)
    def remembering(state: S, /, *arguments: P.args, **keywords: P.kwargs) -> R:
        if (key := (function, arguments, *keywords.items())) not in state.derived:
            state.derived[key] = function(state, *arguments, **keywords)
        result: R = state.derived[key]
        return result

    return remembering


def per_state_and_language(
    function: Callable[Concatenate[S, P], R],
) -> Callable[Concatenate[S, P], R]:
    """Make a function of a state that gives words keep its result for each language."""

    @per_state
    def in_language(state: S, code: str, /, *arguments: P.args, **keywords: P.kwargs) -> R:
        return function(state, *arguments, **keywords)

    @wraps(function)
    def remembering(state: S, /, *arguments: P.args, **keywords: P.kwargs) -> R:
        return in_language(state, language(), *arguments, **keywords)

    return remembering
