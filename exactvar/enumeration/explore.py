"""From a step function to the rows of its transition matrix."""

from __future__ import annotations

import random
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType
from typing import Any

from exactvar.algebra.scalars import ZERO, Row
from exactvar.enumeration.rng import ExactRandom
from exactvar.enumeration.tape import NOT_DETERMINISTIC, REDRAW_ADVICE, Refusal
from exactvar.errors import InputError, RepairWarning, SamplerError, require_count
from exactvar.labels import State, shown
from exactvar.resources import report_progress

MAX_STATES = 10_000
MAX_OUTCOMES = 50_000
MAX_LINES = 2_000_000
MAX_STATE_BYTES = 20_000

Step = Callable[[Any, Any], State]


def explore(
    step: Step, start: State, max_states: int, max_outcomes: int
) -> tuple[list[Row], list[State]]:
    require_count(max_states, "max_states", 1)
    rng = ExactRandom(require_count(max_outcomes, "max_outcomes", 1))
    if not callable(step):
        raise InputError("step must be a function of (state, rng)")
    states = [start]
    laws: list[dict[State, Any]] = []
    state = start
    try:
        seen = {_hashable(start)}
        for state in states:
            report_progress(f"enumerating state {len(laws) + 1:,} of {len(states):,} found")
            laws.append(_law_of_step(step, state, rng))
            states += [target for target in laws[-1] if target not in seen]
            seen.update(laws[-1])
            if len(states) > max_states:
                raise Refusal(
                    f"more than {max_states:,} states are reachable, so the state space may be "
                    "unbounded. Bound it, keep counters out of the state, or raise max_states"
                )
    except Refusal as refusal:
        raise SamplerError(f"from state {shown(state)}: {refusal}") from None
    if rng._inexact:
        warnings.warn(
            f"the float {min(rng._inexact)!r} was taken at face value, rounding error included, "
            "so exact checks may fail by a hair. Compute probabilities with fractions.Fraction",
            RepairWarning,
            stacklevel=3,
        )
    by_state = dict(zip(states, laws, strict=True))
    with suppress(TypeError):
        states = sorted(states)  # type: ignore[type-var]
    index = {state: i for i, state in enumerate(states)}
    return [{index[y]: p for y, p in by_state[x].items()} for x in states], states


def _hashable(state: Any) -> State:
    try:
        hash(state)
    except TypeError:
        raise Refusal(
            f"a state must be hashable, and this {type(state).__name__} is not. Use a tuple"
        ) from None
    return state  # type: ignore[no-any-return]


def _law_of_step(step: Step, state: State, rng: ExactRandom) -> dict[State, Any]:
    def run_twice() -> State:
        with _line_budget():
            result = _hashable(step(state, rng))
            rng._tape.rewind()
            choices = len(rng._tape.picks)
            if step(state, rng) != result or len(rng._tape.picks) != choices:
                raise Refusal(NOT_DETERMINISTIC)
        if sys.getsizeof(result) > MAX_STATE_BYTES:
            raise Refusal(f"a state grew past {MAX_STATE_BYTES:,} bytes, so it may be unbounded")
        if result is None:
            raise Refusal("the step returned None. Return the next state on every path")
        return result

    before = _global_generators()
    law: dict[State, Any] = {}
    for target, chance in rng._outcomes(run_twice):
        law[target] = law.get(target, ZERO) + chance
    if _global_generators() != before:
        raise Refusal("the step drew from the global random or numpy.random. Draw from rng instead")
    return law


def _global_generators() -> object:
    numpy_random = sys.modules.get("numpy.random")
    if numpy_random is None:
        return random.getstate()
    _, key, *position = numpy_random.get_state()
    return random.getstate(), key.tobytes(), position


@contextmanager
def _line_budget() -> Iterator[None]:
    """Stop a loop that draws nothing. Counting lines, unlike a timer, is repeatable."""
    lines = 0

    def count(frame: FrameType, event: str, argument: object) -> Any:
        nonlocal lines
        lines += 1
        if lines > MAX_LINES:
            raise Refusal(
                f"one step ran {MAX_LINES:,} lines without returning, so it may loop without "
                f"bound. {REDRAW_ADVICE}"
            )
        return count

    def enter(frame: FrameType, event: str, argument: object) -> Any:
        ours = str(frame.f_globals.get("__name__")).startswith("exactvar.")
        return None if ours else count

    previous = sys.gettrace()
    sys.settrace(enter)
    try:
        yield
    finally:
        sys.settrace(previous)
