"""Numbers that are not rational, to any number of digits. No verdict rests on them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import mpmath
import sympy
from flint import fmpq

from exactvar.algebra.scalars import to_scalar, to_sympy
from exactvar.algebra.text import to_mpf
from exactvar.errors import InputError, UndecidedError, require_count
from exactvar.labels import listed

GUARD_DIGITS = 15


@dataclass(frozen=True)
class Approximation:
    """An mpmath number that is good to ``digits`` significant digits, and prints with a tilde."""

    value: mpmath.mpf | mpmath.mpc
    digits: int

    def __repr__(self) -> str:
        return f"~{mpmath.nstr(self.value, self.digits)}"

    def __float__(self) -> float:
        return float(self.value)

    def __complex__(self) -> complex:
        return complex(self.value)


def evaluate(
    formula: Any, values: Mapping[Any, Any] | None = None, *, digits: int = 15
) -> Approximation:
    """A closed form at parameter values that may be irrational, such as ``sympy.exp(-1)``.

    >>> t = sympy.Symbol("t")
    >>> evaluate(t / (1 + t), {t: sympy.exp(-1)}, digits=25)
    ~0.2689414213699951207488408
    """
    require_count(digits, "digits", 1)
    expression = _as_expression(formula)
    given = {str(name): _as_expression(value) for name, value in (values or {}).items()}
    if missing := [s for s in expression.free_symbols if s.name not in given]:
        raise InputError(f"no value was given for {listed(sorted(map(str, missing)))}")
    number = expression.xreplace({s: given[s.name] for s in expression.free_symbols})
    try:
        # Strict, so that cancellation raises the working precision and never goes unnoticed.
        result = number.evalf(digits + GUARD_DIGITS, maxn=100 * digits + 5000, strict=True)
    except sympy.PrecisionExhausted:
        raise UndecidedError("the value cannot be told apart from zero") from None
    if not (result.is_Float or result.is_zero):
        raise InputError("the formula has no finite real value there")
    with mpmath.workdps(digits + GUARD_DIGITS):
        return Approximation(to_mpf(result), digits)


def _as_expression(value: Any) -> sympy.Expr:
    if isinstance(value, mpmath.mpf):
        return to_sympy(exactly(value))
    exact = isinstance(value, sympy.Expr) and not value.is_Float
    return value if exact else to_sympy(to_scalar(value))


def exactly(value: mpmath.mpf) -> fmpq:
    negative, mantissa, exponent, _ = value._mpf_
    return (-1 if negative else 1) * int(mantissa) * fmpq(2) ** int(exponent)
