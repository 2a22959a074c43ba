"""The record of a run's random choices, which counts through all runs like an odometer."""

from __future__ import annotations

import math
from collections.abc import Sequence

from flint import fmpq

MAX_DRAWS = 200
NOT_DETERMINISTIC = (
    "the step did not do the same thing when given the same random outcomes. Take all "
    "randomness from rng, and keep no state between calls other than the value returned"
)
REDRAW_ADVICE = "Write a loop that redraws until a condition holds with exactvar.redraw_until"

Options = int | Sequence[fmpq]
"""That many equally likely options, or the positive probability of each."""


class Refusal(BaseException):
    """Stops a run. Not an ``Exception``, so that the sampler's own handlers let it through."""


class Tape:
    def __init__(self, max_outcomes: int) -> None:
        self.max_outcomes = max_outcomes
        self.runs = 1
        self.position = 0
        self.options: list[Options] = []
        self.picks: list[int] = []

    def pick(self, options: Options) -> int:
        """Repeat the recorded choice, or take the first option of a new one."""
        if _count(options) == 1:
            return 0
        if self.position == len(self.picks):
            if self.position == MAX_DRAWS:
                raise Refusal(
                    f"one step made more than {MAX_DRAWS} random choices, so it may loop without "
                    f"bound. {REDRAW_ADVICE}"
                )
            self.require_room(_count(options))
            self.options.append(options)
            self.picks.append(0)
        elif self.options[self.position] != options:
            raise Refusal(NOT_DETERMINISTIC)
        self.position += 1
        return self.picks[self.position - 1]

    def rewind(self) -> None:
        if self.position != len(self.picks):
            raise Refusal(NOT_DETERMINISTIC)
        self.position = 0

    def probability(self) -> fmpq:
        chances = (
            fmpq(1, options) if isinstance(options, int) else options[pick]
            for options, pick in zip(self.options, self.picks, strict=True)
        )
        return math.prod(chances, start=fmpq(1))

    def advance(self) -> bool:
        """Move to the next run, if there is one."""
        while self.picks and self.picks[-1] + 1 == _count(self.options[-1]):
            del self.picks[-1], self.options[-1]
        if not self.picks:
            return False
        self.picks[-1] += 1
        self.runs += 1
        self.require_room(self.runs)
        return True

    def require_room(self, outcomes: int) -> None:
        if outcomes > self.max_outcomes:
            raise Refusal(
                f"one step has more than {self.max_outcomes:,} outcomes. "
                f"Use a smaller model, or raise max_outcomes. {REDRAW_ADVICE}"
            )


def _count(options: Options) -> int:
    return options if isinstance(options, int) else len(options)
