"""flint's dense rational solve: best when small, and sure when doubles fail."""

from __future__ import annotations

from collections.abc import Sequence

from flint import fmpq_mat

from exactvar.algebra.scalars import Rows, Scalar
from exactvar.algebra.solvers.solution import Solution
from exactvar.resources import report_progress, require_memory

_BYTES_PER_ENTRY = 64


def solve_dense(rows: Rows, columns: Sequence[Sequence[Scalar]]) -> Solution:
    size = len(rows)
    require_memory(_BYTES_PER_ENTRY * size**2, f"a dense solve in {size:,} unknowns")
    report_progress(f"dense solve in {size:,} unknowns")
    matrix = fmpq_mat(size, size)
    for i, row in enumerate(rows):
        for j, entry in row.items():
            matrix[i, j] = entry
    right = fmpq_mat([list(column) for column in columns]).transpose()
    numerators, denominator = matrix.solve(right).numer_denom()
    if matrix * numerators != right * denominator:
        raise ArithmeticError("the dense solve left a residual")
    return Solution(numerators.transpose().tolist(), denominator)
