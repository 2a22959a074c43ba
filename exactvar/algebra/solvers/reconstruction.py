"""The denominator of a fraction, from enough of its binary digits."""

from __future__ import annotations

from flint import fmpz

GUARD_BITS = 24
"""How much shorter than chance a denominator must be before it is worth checking exactly."""
_PLAIN_EUCLID_BITS = 200

_Matrix = tuple[fmpz, fmpz, fmpz, fmpz]


def find_denominator(scaled: fmpz, bits: int) -> fmpz | None:
    """A likely q such that ``scaled / 2**bits`` is p/q but for its last few bits.

    >>> find_denominator((fmpz(355) << 200) // 113, 200)
    113
    """
    if bits <= 2 * GUARD_BITS:
        return None
    unit = fmpz(1) << bits
    _, _, (_, _, _, cofactor) = _reduce(unit, scaled % unit, bits // 2)
    return abs(cofactor) if 0 < cofactor.bit_length() < bits // 2 - GUARD_BITS else None


def _reduce(a: fmpz, b: fmpz, target: int) -> tuple[fmpz, fmpz, _Matrix]:
    """Run Euclid on a >= b until b has at most ``target`` bits; also return the cofactors.

    Long runs are taken from the leading halves (Lehmer, recursively). Those steps are
    unimodular even where a quotient is off, so the lattice stays the same.
    """
    p, q, r, s = fmpz(1), fmpz(0), fmpz(0), fmpz(1)
    while (length := b.bit_length()) > target:
        step = min(length - target - 32, length // 4)
        if step <= _PLAIN_EUCLID_BITS:
            while b.bit_length() > target:
                quotient = a // b
                a, b = b, a - quotient * b
                p, q, r, s = r, s, p - quotient * r, q - quotient * s
        else:
            dropped = length - 2 * step - 32
            _, _, (e, f, g, h) = _reduce(a >> dropped, b >> dropped, step + 32)
            a, b = e * a + f * b, g * a + h * b
            if a < 0:
                a, e, f = -a, -e, -f
            if b < 0:
                b, g, h = -b, -g, -h
            if a < b:
                a, b, e, f, g, h = b, a, g, h, e, f
            p, q, r, s = e * p + f * r, e * q + f * s, g * p + h * r, g * q + h * s
            if b.bit_length() > target:  # One true step, so that a huge quotient is passed.
                quotient, remainder = divmod(a, b)
                a, b, p, q, r, s = b, remainder, r, s, p - quotient * r, q - quotient * s
    return a, b, (p, q, r, s)
