"""Mean first passage times, m(x, y) = (Z(y, y) - Z(x, y)) / pi(y), and Kemeny's constant."""

from __future__ import annotations

import sympy

from exactvar.algebra.scalars import ONE, Rows, Scalar, sympy_matrix, to_sympy, total
from exactvar.algebra.solvers import solve
from exactvar.analysis.variance import fundamental_rows
from exactvar.chain.core import Chain, rows_of
from exactvar.chain.equilibrium import generator_rows
from exactvar.chain.structure import predecessors, require_irreducible, search_tree


def mean_first_passage_times(chain: Chain) -> sympy.ImmutableMatrix:
    """Entry (x, y) is the expected number of steps from x to y; the diagonal has return times.

    It is ``oo`` where y is transient and may be missed.

    >>> mean_first_passage_times(Chain([["1/2", "1/2"], [0, 1]]))
    Matrix([
    [oo, 2],
    [oo, 1]])
    """
    z, law = fundamental_rows(chain)
    size = range(len(law))
    recurrent = next(j for j in size if law[j])
    columns = [
        {i: (z[j][j] - z[i][j] + int(i == j)) / law[j] for i in size}
        if law[j]
        else _times_to_transient(rows_of(chain), j, recurrent)
        for j in size
    ]
    return sympy_matrix([[columns[j].get(i, sympy.oo) for j in size] for i in size])


def _times_to_transient(rows: Rows, target: int, recurrent: int) -> dict[int, Scalar]:
    sources = predecessors([{} if i == target else row for i, row in enumerate(rows)])
    may_miss = search_tree(sources, recurrent)
    sure = [i for i in range(len(rows)) if i != target and i not in may_miss]
    if not sure:
        return {}
    times = solve(generator_rows(rows, sure), [[ONE] * len(sure)]).column(0)
    return dict(zip(sure, times, strict=True))


def kemeny_constant(chain: Chain) -> sympy.Expr:
    """The mean time to reach a state drawn from pi, counting 0 if already there: trace(Z) - 1."""
    require_irreducible(chain)
    z, _ = fundamental_rows(chain)
    return to_sympy(total(row[i] for i, row in enumerate(z)) - 1)
