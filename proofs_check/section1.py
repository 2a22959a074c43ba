"""Section 1: what the introduction says about the smallest chains."""

from __future__ import annotations

import exactvar as ev
from exactvar.reports import Formula
from proofs_check.paper import Paper
from proofs_check.statement import Outcome, for_all, show_chain, statement


def _lift_is_reversible(paper: Paper, chain: ev.Chain) -> ev.Verdict:
    return ev.check_reversible(paper.lift(chain, paper.liu_update(chain)))


@statement("two-state-exception", "Section 1", expected="refuted")
def two_state_exception(paper: Paper) -> Outcome:
    """Chains with one or two states are an exception: their lifts are reversible."""
    small = [chain for chain in paper.chains if len(chain) <= paper.reversible_lifts_up_to]
    return for_all(
        small,
        lambda chain: _lift_is_reversible(paper, chain),
        f"{len(small)} chains on one or two states",
        lambda c: [*show_chain(c), Formula("its lift", paper.lift(c, paper.liu_update(c)))],
    )


@statement("two-state-exception-corrected", "Section 1")
def two_state_exception_corrected(paper: Paper) -> Outcome:
    """The lift is reversible only for one state, or for two states that always alternate."""
    exceptions = ev.Chain([[1]]), ev.Chain([[0, 1], [1, 0]])
    return for_all(
        paper.chains,
        lambda chain: bool(_lift_is_reversible(paper, chain)) == (chain in exceptions),
        paper.chains_scope,
        show_chain,
    )
