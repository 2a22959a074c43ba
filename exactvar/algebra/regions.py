"""Where the parameters lie: conditions such as ``0 < p < 1/2``, and the signs they imply."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import sympy

from exactvar.algebra.expressions import quoted
from exactvar.algebra.ranges import Cell
from exactvar.algebra.rational_functions import RationalFunction, Symbols
from exactvar.algebra.scalars import Scalar, among, scalar_at, sign
from exactvar.algebra.text import described, short_text
from exactvar.errors import InputError, UndecidedError

_RELATION = re.compile(r"(<=|>=|==|!=|<|>|=|≤|≥)")
_SIGNS = {
    "<": {-1}, "<=": {-1, 0}, "≤": {-1, 0}, "=": {0}, "==": {0}, "!=": {-1, 1},
    ">": {1}, ">=": {0, 1}, "≥": {0, 1},
}  # fmt: skip


@dataclass(frozen=True)
class Condition:
    """``value`` has one of ``signs``."""

    value: Scalar
    signs: set[int]

    def holds_in(self, cell: Cell) -> bool:
        try:
            return cell.sign(self.value) in self.signs
        except ZeroDivisionError:
            return False


def positive(values: Iterable[Scalar]) -> list[Condition]:
    return [Condition(value, {1}) for value in set(values)]


def read_conditions(where: str | None, symbols: Symbols) -> list[Condition]:
    """The comparisons in ``where``, joined by commas or ``and``, and the symbols' own signs."""
    conditions = [
        Condition(RationalFunction.of_symbol(symbol), signs)
        for symbol in symbols
        for declared, signs in (
            (symbol.is_positive, {1}),
            (symbol.is_negative, {-1}),
            (symbol.is_nonnegative and not symbol.is_positive, {0, 1}),
        )
        if declared
    ]
    if where is None:
        return conditions
    if not isinstance(where, str):
        raise InputError('where must be text, such as "0 < p < 1/2"')
    if not symbols:
        raise InputError(f"the range {quoted(where)} was given, but the chain has no parameter")
    for clause in re.split(r",|&|\band\b", where):
        parts = _RELATION.split(clause)
        if len(parts) < 3:
            raise InputError(f'{quoted(where)} is not a range such as "0 < p < 1/2"')
        sides = [scalar_at("the range", side, among(symbols)) for side in parts[::2]]
        for (left, right), relation in zip(pairwise(sides), parts[1::2], strict=True):
            conditions.append(Condition(left - right, _SIGNS[relation]))
    return conditions


def cells_where(
    symbol: sympy.Symbol, conditions: Sequence[Condition], cuts: Iterable[Scalar] = ()
) -> list[Cell]:
    """The cells in which every condition holds, further cut at the roots of ``cuts``."""
    cells = [Cell(symbol)]
    # Cheap conditions first: they shrink the range in which long polynomials are searched.
    for condition in sorted(conditions, key=lambda condition: _degree(condition.value)):
        parts = (part for cell in cells for part in cell.split([condition.value]))
        cells = [part for part in parts if condition.holds_in(part)]
    cuts = list(cuts)
    return [part for cell in cells for part in cell.split(cuts)]


def _degree(value: Scalar) -> int:
    if not isinstance(value, RationalFunction):
        return 0
    return int(value.numerator.total_degree() + value.denominator.total_degree())


def _end_text(value: sympy.Expr) -> str:
    return short_text(value) if value.is_Rational else described(value)


def set_text(
    symbol: sympy.Symbol, values: sympy.Set, end: Callable[[sympy.Expr], str] = _end_text
) -> str:
    """A union of intervals and points as inequalities: ``0 < p <= 1/2``."""
    if isinstance(values, sympy.Union):
        ordered = sorted(values.args, key=lambda part: part.inf)
        return " or ".join(set_text(symbol, part, end) for part in ordered)
    if isinstance(values, sympy.FiniteSet):
        return " or ".join(f"{symbol} = {end(value)}" for value in values)
    below, above = ("<" if is_open else "<=" for is_open in (values.left_open, values.right_open))
    left = "" if values.inf.is_infinite else f"{end(values.inf)} {below} "
    right = "" if values.sup.is_infinite else f" {above} {end(values.sup)}"
    return f"{left}{symbol}{right}" if left or right else f"every {symbol}"


class Region:
    """The parameter values that satisfy some conditions, as far as signs can be read from them.

    With one parameter every sign is decided. With several, a sign is known only if the formula
    is a product of powers of the quantities assumed positive, squares of their factors aside.
    """

    def __init__(self, symbols: Symbols, conditions: Sequence[Condition]) -> None:
        self.symbols = symbols
        self.cells = cells_where(symbols[0], conditions) if len(symbols) == 1 else []
        self._nonzero: set[str] = set()
        self._known: list[tuple[str, set[str], int]] = []
        """Products of factors with known signs, in echelon form modulo 2."""
        if len(symbols) == 1 and not self.cells:
            raise InputError(f"no value of {symbols[0]} in the range makes every entry positive")
        for condition in conditions if len(symbols) > 1 else ():
            self._assume(condition)

    def _assume(self, condition: Condition) -> None:
        if len(condition.signs) != 1 or 0 in condition.signs:
            raise InputError("with several parameters, use only strict inequalities: < and >")
        factors, odd, rest = self._factored(condition.value)
        self._nonzero |= factors
        if odd:
            self._known.append((min(odd), odd, rest * next(iter(condition.signs))))
        elif rest not in condition.signs:
            raise InputError("no values of the parameters satisfy the conditions")

    def _factored(self, value: Scalar) -> tuple[set[str], set[str], int]:
        """All factors; those whose signs still matter; and the sign of everything else."""
        if not isinstance(value, RationalFunction):
            return set(), set(), sign(value)
        factors, odd, rest = set(), set(), 1
        for part in value.parts_in(self.symbols):
            constant, powers = part.factor()
            rest *= sign(constant)
            factors |= {str(factor) for factor, _ in powers}
            odd |= {str(factor) for factor, power in powers if power % 2}
        for leader, product, product_sign in self._known:
            if leader in odd:
                odd, rest = odd ^ product, rest * product_sign
        return factors, odd, rest

    def sign(self, value: Scalar) -> int:
        """The sign throughout the region."""
        if not isinstance(value, RationalFunction):
            return sign(value)
        if self.cells:
            parts = [part for cell in self.cells for part in cell.split([value])]
            for candidate in (-1, 0, 1):
                if all(Condition(value, {candidate}).holds_in(part) for part in parts):
                    return candidate
        else:
            factors, odd, rest = self._factored(value)
            if not odd and factors <= self._nonzero:
                return rest
        formula = short_text(value)
        raise UndecidedError(
            f"the sign of {formula} is not settled in this range; "
            f'state it, as in where="{formula} > 0"'
        )
