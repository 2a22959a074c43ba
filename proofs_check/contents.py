"""All statements, in the order of the paper."""

from __future__ import annotations

from proofs_check import (
    appendix,
    section1,
    section2,
    section3,
    section4,
    section4_examples,
    section4_samplers,
    section5,
    section6,
)
from proofs_check.statement import Statement

_MODULES = (
    section1,
    section2,
    section3,
    section4,
    section4_examples,
    section4_samplers,
    section5,
    section6,
    appendix,
)

STATEMENTS = {
    item.id: item
    for module in _MODULES
    for value in vars(module).values()
    for item in (value if isinstance(value, list) else [value])
    if isinstance(item, Statement)
}
