"""Neal's Theorem 2: avoiding backtracking never increases the asymptotic variance."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial

import sympy

from exactvar.algebra.ranges import Cell
from exactvar.algebra.rational_functions import Symbols
from exactvar.algebra.regions import Region
from exactvar.algebra.scalars import Scalar, Sign, sign, symbols_of, to_sympy
from exactvar.analysis.side_by_side import Solved, solve_lift
from exactvar.chain.balance import require_reversible
from exactvar.chain.core import Chain, entries_of
from exactvar.chain.functions import (
    StateFunction,
    by_state,
    region_of,
    region_scope,
    step_forward,
    values_on,
)
from exactvar.chain.structure import require_irreducible
from exactvar.errors import InputError
from exactvar.labels import State, listed
from exactvar.lifting import (
    Update,
    UpdateTable,
    lift,
    read_update,
    update_at,
    update_entries,
)
from exactvar.theorems import parameter_range as ranges
from exactvar.theorems.claims import (
    STATEMENTS,
    Theorem2Verdict,
    decide_claims,
)
from exactvar.theorems.dominance import gap_between
from exactvar.verdict import FrozenMapping, Verdict


def check_theorem2(
    chain: Chain,
    f: StateFunction | None = None,
    *,
    update: Update | None = None,
    where: str | None = None,
) -> Theorem2Verdict:
    """Decide claims (a) to (e) for an irreducible reversible chain: for every f, or for one.

    With one parameter the verdict covers the whole range ``where``.

    >>> triangle = Chain.from_weights([(0, 1), (1, 2), (2, 0)])
    >>> [claim.status for claim in check_theorem2(triangle).claims.values()]
    ['fails', 'holds', 'holds', 'holds', 'holds']
    """
    values, table, others, symbols = _read(chain, f, update)
    if len(symbols) == 1:
        cells = ranges.range_of(symbols[0], [chain], where, others)
        return _over_range(chain, values, table, cells, where)
    region = region_of([chain], where, others)
    verdict = _decide(_solve(chain, values, table, region.sign), region.sign)
    return _within(verdict, region, where)


def check_lift(
    chain: Chain, lifted: Chain, f: StateFunction | None = None, *, where: str | None = None
) -> Theorem2Verdict:
    """Decide the same claims for any chain on the (previous, current) pairs of ``chain``.

    Only irreducibility of ``chain`` is assumed, so this can judge a lift that you wrote.
    """
    require_irreducible(chain)
    pairs = [(source, target) for source, target, _ in chain.transitions()]
    entries_of(lifted)
    if different := set(pairs) ^ set(lifted.states):
        odd = [pair for pair in (*pairs, *lifted.states) if pair in different]
        raise InputError(
            "the lifted chain's states must be the pairs (x, y) with T(x, y) > 0; "
            f"they differ at {listed(odd)}"
        )
    values = None if f is None else values_on(chain, f)
    region = region_of([chain, lifted], where, values or ())
    return _within(_decide(solve_lift(chain, lifted, values), region.sign), region, where)


def lifted_variance(
    chain: Chain, f: StateFunction, *, update: Update | None = None, where: str | None = None
) -> sympy.Expr:
    """The asymptotic variance of f of the current state, in the no-backtracking chain.

    With one parameter it is a ``Piecewise`` if Liu's minimum changes branch in the range.
    """
    values, table, others, symbols = _read(chain, f, update)
    if len(symbols) != 1:
        region = region_of([chain], where, others)
        return to_sympy(_variances(_solve(chain, values, table, region.sign))[1])
    formulas = []
    cells = ranges.range_of(symbols[0], [chain], where, others)
    for cell, solved in _branches(chain, values, table, cells):
        piece = ranges.piece_of(cell, partial(_solve_in, chain, values, table))
        if piece.result is not None:
            formulas.append((cell, _variances(solved or piece.result)[1]))
        elif len(cells) == 1 and cells[0].is_point:
            ranges.range_scope(cells, [piece], where)
    return ranges.piecewise(formulas)


def _read(
    chain: Chain, f: StateFunction | None, update: Update | None
) -> tuple[list[Scalar] | None, UpdateTable | None, list[Scalar], Symbols]:
    """f and the update as scalars; all their values; and every parameter."""
    entries = entries_of(chain)
    values = None if f is None else values_on(chain, f)
    table = read_update(chain, update)
    others = [*(values or ()), *update_entries(table)]
    return values, table, others, symbols_of([*entries, *others])


def _lift(chain: Chain, table: UpdateTable | None, sign: Sign) -> Chain:
    require_irreducible(chain)
    require_reversible(chain)
    return lift(chain, table, sign)


def _solve(chain: Chain, f: list[Scalar] | None, table: UpdateTable | None, sign: Sign) -> Solved:
    return solve_lift(chain, _lift(chain, table, sign), f)


def _solve_in(
    chain: Chain, f: list[Scalar] | None, table: UpdateTable | None, cell: Cell
) -> Solved:
    at = ranges.chain_in(chain, cell), ranges.values_in(f, cell), update_at(table, cell.sample)
    return _solve(*at, sign)


def _variances(solved: Solved) -> tuple[Scalar, Scalar]:
    """Of the first function: in the original chain, and in the worst closed class of the lift."""
    worst, *others = (matrix[0][0] for matrix in solved.on_pairs.covariances)
    for other in others:
        worst = other if sign(other - worst) > 0 else worst
    return solved.original.covariances[0][0][0], worst


def _labelled(chain: Chain, f: list[Scalar] | None) -> Mapping[State, sympy.Expr] | None:
    return None if f is None else by_state(chain.states, f)


def _scope(chain: Chain, f: list[Scalar] | None) -> str:
    return ("for every f" if f is None else "for this f") + (
        ", on the repaired chain" if chain.repairs else ""
    )


def _decide(solved: Solved, sign: Sign) -> Theorem2Verdict:
    claims, scope = decide_claims(solved, sign), _scope(solved.chain, solved.f)
    verdict = Theorem2Verdict(
        solved.chain,
        claims,
        scope,
        _labelled(solved.chain, solved.f),
        solved.lifted,
        _solved=solved,
    )
    if solved.f is None:
        return verdict
    old, new = _variances(solved)
    ratio = to_sympy(new / old) if old else None
    return replace(verdict, variance=to_sympy(old), lifted_variance=to_sympy(new), ratio=ratio)


def _within(verdict: Theorem2Verdict, region: Region, where: str | None) -> Theorem2Verdict:
    if not region.symbols:
        return verdict
    return replace(verdict, scope=f"{verdict.scope}, {region_scope(region.symbols, where)}")


def _branches(
    chain: Chain, f: list[Scalar] | None, table: UpdateTable | None, cells: Sequence[Cell]
) -> Iterator[tuple[Cell, Solved | None]]:
    """The closed-form solution on each interval in which the lift has one formula and support."""

    def build(sign: Sign) -> Chain:
        lifted = _lift(chain, table, sign)
        for entry in set(entries_of(lifted)):
            sign(entry)
        return lifted

    solve: Callable[[Chain], Solved] = cache(lambda lifted: solve_lift(chain, lifted, f))
    for cell, lifted in ranges.by_branch(cells, build):
        yield cell, None if lifted is None else solve(lifted)


def _deciding_quantities(solved: Solved) -> Iterator[Scalar]:
    """Given the support, the claims can change only where one of these vanishes."""
    stepped = step_forward(solved.lifted, solved.pair_law)
    yield from (after - before for before, after in zip(solved.pair_law, stepped, strict=True))
    original = solved.original.covariances[0]
    for k, means in enumerate(solved.on_pairs.means):
        yield from (a - b for a, b in zip(means, solved.original.means[0], strict=True))
        yield ranges.largest_minor(gap_between(solved.on_pairs.covariances[k], original))


def _over_range(
    chain: Chain,
    f: list[Scalar] | None,
    table: UpdateTable | None,
    whole: Sequence[Cell],
    where: str | None,
) -> Theorem2Verdict:
    cells, pieces, formulas = [], [], []
    for branch, solved in _branches(chain, f, table, whole):
        for cell in branch.split(_deciding_quantities(solved) if solved else ()):
            piece = ranges.piece_of(cell, lambda c: _decide(_solve_in(chain, f, table, c), sign))
            cells.append(cell)
            pieces.append(piece)
            if piece.result is not None:
                source = piece.result._solved if solved is None or cell.is_point else solved
                formulas.append((cell, _variances(source)))
    scope = f"{_scope(chain, f)}, for {ranges.range_scope(cells, pieces, where)}"
    decided = [(c, p.result) for c, p in zip(cells, pieces, strict=True) if p.result is not None]
    claims: dict[str, Verdict] = {
        letter: ranges.over_range([(cell, result.claims[letter]) for cell, result in decided])
        for letter in STATEMENTS
    }
    verdict = Theorem2Verdict(
        chain,
        FrozenMapping(claims),
        scope,
        _labelled(chain, f),
        pieces=tuple(pieces),
        _curves=formulas,
    )
    if f is None:
        return verdict
    ratios = [(cell, new / old) for cell, (old, new) in formulas if old]
    return replace(
        verdict,
        variance=ranges.piecewise([(cell, old) for cell, (old, _) in formulas]),
        lifted_variance=ranges.piecewise([(cell, new) for cell, (_, new) in formulas]),
        ratio=ranges.piecewise(ratios) if ratios else None,
    )
