"""Writing certificates, and running the stand-alone checker on them.

docs/certificates.md describes the format.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, cast

from flint import fmpq_mat

from exactvar import checker
from exactvar.algebra.scalars import (
    ONE,
    Scalar,
    common_denominator,
    dot,
    is_rational,
    to_scalar,
)
from exactvar.algebra.text import exact_text
from exactvar.analysis.poisson import Poisson
from exactvar.analysis.variance import poisson_of
from exactvar.chain.core import Chain, entries_of, reordered
from exactvar.chain.functions import StateFunction, values_on
from exactvar.errors import InputError
from exactvar.files import FilePath, file_name, read_bytes, write_atomically
from exactvar.formats.json_chains import transitions_json
from exactvar.labels import label_text
from exactvar.lifting import no_backtracking
from exactvar.theorems.claims import Theorem2Verdict
from exactvar.theorems.comparison import Comparison
from exactvar.theorems.dominance import EfficiencyVerdict
from exactvar.theorems.theorem2 import check_theorem2
from exactvar.verdict import Status, Verdict, status_of

_MAX_BYTES = 2**31


@dataclass(frozen=True, repr=False)
class CertificateVerdict(Verdict):
    """Whether a certificate is valid. A valid one may well establish that a claim fails."""

    established: tuple[str, ...] = ()
    fault: str | None = None

    @property
    def status(self) -> Status:
        return status_of(self.fault is None)

    def __str__(self) -> str:
        return self.fault or "; ".join(self.established)


def verify_certificate(path: FilePath) -> CertificateVerdict:
    """Re-check a certificate with no solve. An unreadable one is an ``InputError``."""
    try:
        return CertificateVerdict(tuple(checker.verify(read_bytes(path, _MAX_BYTES))))
    except checker.Invalid as error:
        return CertificateVerdict(fault=str(error))
    except checker.Unreadable as error:
        raise InputError(f"{file_name(path)}: {error}") from None


def write_certificate(
    subject: Theorem2Verdict | Comparison | Chain, path: FilePath, *, f: StateFunction | None = None
) -> None:
    """Certify the result of ``check_theorem2`` or ``compare``, or a chain's variance for ``f``."""
    if isinstance(subject, Chain) and f is not None:
        content = _variance(subject, values_on(subject, f))
    elif isinstance(subject, Theorem2Verdict) and f is None:
        content = _theorem2(subject)
    elif isinstance(subject, Comparison) and f is None:
        content = _comparison(subject)
    else:
        raise InputError("certify a result of check_theorem2 or compare, or a chain with f=...")
    lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in content.items())
    write_atomically(path, "{\n" + ",\n".join(lines) + "\n}\n")


def require_certifiable(chains: Sequence[Chain], f: Iterable[Any] | None) -> None:
    values = [*(e for chain in chains for e in entries_of(chain)), *map(to_scalar, f or ())]
    if not is_rational(values):
        raise InputError("a certificate needs rational numbers; substitute for the parameters")


def _texts(values: Iterable[Any]) -> list[str]:
    return [str(to_scalar(value)) for value in values]


def _opening(kind: str, chains: list[Chain], poisson: Poisson, f: Any) -> dict[str, Any]:
    return {
        "format": checker.FORMAT,
        "version": checker.VERSION,
        "kind": kind,
        "states": [label_text(state) for state in chains[0].states],
        "repaired": any(chain.repairs for chain in chains),
        "f": f and _texts(f),
        "law": _texts(poisson.equilibrium.law),
    }


def _solution(poisson: Poisson, count: int | None = None) -> dict[str, Any]:
    columns = poisson.solution.numerators[:count]
    scale = common_denominator(ONE * value for column in columns for value in column)
    return {
        "denominator": str(poisson.solution.denominator * scale),
        "numerators": [[str(value * scale) for value in column] for column in columns],
    }


def _chain(chain: Chain, poisson: Poisson, count: int | None = None) -> dict[str, Any]:
    return {"transitions": transitions_json(chain), "poisson": _solution(poisson, count)}


def _evidence(verdict: EfficiencyVerdict) -> dict[str, Any]:
    if verdict.f is not None and verdict.variances is not None:
        better, worse = map(to_scalar, verdict.variances)
        return {"f": _texts(verdict.f.values()), "gap": str(worse - better)}
    # Only a basis that makes the gap diagonal has fractions; scaling any other could spoil it.
    scales = [(common_denominator(vector), vector) for vector in verdict._basis or ()]
    basis = [[scale * entry for entry in vector] for scale, vector in scales]
    images = (fmpq_mat(basis) * fmpq_mat([list(row) for row in verdict._gap])).tolist()
    diagonal = (dot(b, image) for b, image in zip(basis, images, strict=True))
    return {"basis": [_texts(vector) for vector in basis], "diagonal": _texts(diagonal)}


def _variance(chain: Chain, f: list[Scalar]) -> dict[str, Any]:
    require_certifiable([chain], f)
    poisson = poisson_of(chain, f)
    claims = {"mean": str(poisson.means[0][0]), "variance": str(poisson.covariances[0][0][0])}
    return {
        **_opening("variance", [chain], poisson, f),
        "claims": claims,
        "chain": _chain(chain, poisson),
    }


def _comparison(result: Comparison) -> dict[str, Any]:
    chains, f = [result.first, result.second], result.f and list(result.f.values())
    require_certifiable(chains, f)
    ours, theirs = cast("tuple[Poisson, Poisson]", result._solved)
    verdicts = cast("Sequence[EfficiencyVerdict]", result.efficiency_verdicts)
    claims: dict[str, Any] = {"peskun": result.peskun, "efficiency": result.efficiency}
    if result.variances is not None:
        claims |= {"mean": str(ours.means[0][-1]), "variances": _texts(result.variances)}
    return {
        **_opening("comparison", chains, ours, f),
        "claims": {**claims, "evidence": [_evidence(verdict) for verdict in verdicts]},
        "first": _chain(result.first, ours, len(result.first)),
        "second": _chain(result.second, theirs, len(result.first)),
    }


def _with_admissible_update(verdict: Theorem2Verdict, lifted: Chain) -> Theorem2Verdict:
    """``check_lift`` takes any chain on pairs, in any order; a certificate does not."""
    again = check_theorem2(
        verdict.chain, verdict.f, update=lambda x, y, z: lifted.probability((y, x), (x, z))
    )
    if again.lifted is None or reordered(lifted, again.lifted) != again.lifted:
        raise InputError("only a lift that moves from (y, x) to (x, z) can be certified")
    return again


def _theorem2(verdict: Theorem2Verdict) -> dict[str, Any]:
    chain, f = verdict.chain, verdict.f and list(verdict.f.values())
    require_certifiable([chain, *filter(None, [verdict.lifted])], f)
    if verdict.lifted is None:
        raise InputError("a certificate needs an update without parameters")
    by_liu = verdict.lifted == no_backtracking(chain)
    if not by_liu:
        verdict = _with_admissible_update(verdict, verdict.lifted)
    solved: Any = verdict._solved
    found: Any = verdict.claims
    claims: dict[str, Any] = {letter: {"status": claim.status} for letter, claim in found.items()}
    claims["a"]["closed_classes"] = solved.on_pairs.equilibrium.classes
    if found["c"].transition is not None:
        claims["c"]["transition"] = [solved.lifted.index(pair) for pair in found["c"].transition]
    claims["d"]["constant"] = exact_text(found["d"].constant)
    claims["e"]["classes"] = [
        _evidence(v) if f is None else {"lifted_variance": exact_text(v.variances[0])}
        for v in found["e"].classes
    ]
    if f is not None:
        claims["e"] |= {
            "mean": str(solved.original.means[0][0]),
            "variance": exact_text(verdict.variance),
        }
    return {
        **_opening("theorem2", [chain], solved.original, f),
        "claims": claims,
        "chain": _chain(chain, solved.original),
        "lifted": {
            "update": "liu" if by_liu else transitions_json(solved.lifted),
            "poisson": _solution(solved.on_pairs),
        },
    }
