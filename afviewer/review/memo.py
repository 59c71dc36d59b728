"""Keeps what was worked out for one state of a review, and what the next state can take over."""

from collections.abc import Callable
from dataclasses import fields
from functools import cached_property, wraps
from itertools import pairwise
from typing import Any, Concatenate, ParamSpec, Protocol, TypeVar, TypeVarTuple

import numpy as np
from numpy.typing import NDArray

from afviewer.analysis import PWaves
from afviewer.analysis.delineation import Delineation
from afviewer.arrays import Floats
from afviewer.language import language
from afviewer.timeline import Timeline
from afviewer.wording import DAY_S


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

    @cached_property
    def parts(self) -> "Memo":
        """Return the memo to hand to a function that is itself called through this one."""
        return Memo()

    def copy(self) -> "Memo":
        """Return a memo for a state that is only tried out, and must not displace these results."""
        copy = Memo()
        copy.last = self.last.copy()
        copy.parts.last = self.parts.last.copy()
        return copy

    def call(self, function: Callable[[*Arguments], R], *arguments: *Arguments) -> R:
        """Call a function, unless it was last called with the same arguments."""
        last = self.last.get(function)
        if last is None or not all(map(are_same, last[0], arguments)):
            last = self.last[function] = arguments, function(*arguments)
        result: R = last[1]
        return result

    def by_day(
        self, function: Callable[..., NDArray[Any]], reach: int, *arguments: object
    ) -> NDArray[Any]:
        """Call a function on each day of some `Series`, but not on a day that is as it was.

        The function is given each series' times and columns, and the other arguments as they are.
        It returns a value for each row of the first series. That may depend on `reach` rows of any
        series to either side of its time, and on no others.
        """
        first = arguments[0]
        assert isinstance(first, Series)
        midnights_s = np.arange(
            0, first.times_s[-1:].max(initial=0) + DAY_S + 1, DAY_S, dtype=float
        )
        midnights_s[0] = -np.inf
        earlier: dict[int, tuple[list[object], Any]] = self.last.get(function, ((), {}))[1]
        days = {}
        for day, span_s in enumerate(pairwise(midnights_s)):
            given = [part for each in arguments for part in _of_day(each, span_s, reach)]
            start, stop = np.searchsorted(first.times_s, span_s)
            own = slice(min(start, reach), min(start, reach) + stop - start)
            if day in earlier and all(map(are_same, earlier[day][0], [*given, own])):
                days[day] = [*given, own], earlier[day][1]
            else:
                days[day] = [*given, own], function(*given)[own]
        self.last[function] = (), days
        return np.concatenate([values for _, values in days.values()])


class Series:
    """A series has sorted times, and columns with a row for each of them."""

    def __init__(self, times_s: Floats, *columns: NDArray[Any]) -> None:
        self.times_s, self.columns = times_s, columns


def _of_day(argument: object, span_s: tuple[float, float], reach: int) -> list[object]:
    if not isinstance(argument, Series):
        return [argument]
    start, stop = np.searchsorted(argument.times_s, span_s)
    rows = slice(max(start - reach, 0), stop + reach)
    return [array[rows] for array in (argument.times_s, *argument.columns)]


def are_same(first: object, second: object) -> bool:
    """Say whether two arguments would give the same result. Arrays are compared by content."""
    if isinstance(first, np.ndarray) and isinstance(second, np.ndarray):
        if first.shape != second.shape or first.dtype != second.dtype:
            return False
        if first is second or first.__array_interface__ == second.__array_interface__:
            return True
        bits = f"u{first.itemsize}"  # by which NaN equals NaN, and far sooner
        return np.array_equal(first.view(bits), second.view(bits))
    if first is second or isinstance(first, Memo):  # which cannot change a result
        return True
    if isinstance(first, Timeline | PWaves | Delineation) and type(first) is type(second):
        names = (field.name for field in fields(first) if field.init)
        return all(are_same(getattr(first, name), getattr(second, name)) for name in names)
    return first == second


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
