from pathlib import Path

from hypothesis import strategies as st

import exactvar as ev
from exactvar.strategies import nonreversible_chains, reversible_chains

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"

OZ = ev.Chain(
    [["1/2", "1/4", "1/4"], ["1/2", 0, "1/2"], ["1/4", "1/4", "1/2"]], ["rain", "nice", "snow"]
)
ROTATION = ev.Chain([[0, 1, 0], [0, 0, 1], [1, 0, 0]])
BIASED_RING = ev.Chain([[0, "2/3", "1/3"], ["1/3", 0, "2/3"], ["2/3", "1/3", 0]])
GAMBLER = ev.Chain([[1, 0, 0], ["1/2", 0, "1/2"], [0, 0, 1]])
SECTION5 = [
    ev.Chain([[0.4, 0.4, 0.2], [0.4, 0.4, 0.2], [0.4, 0.4, 0.2]]),
    ev.Chain([[0.3, 0.5, 0.2], [0.5, 0.3, 0.2], [0.4, 0.4, 0.2]]),
    ev.Chain([[0.3, 0.5, 0.2], [0.5, 0.2, 0.3], [0.4, 0.6, 0.0]]),
]
# Entries of 3,000 digits give a variance that Python refuses to print.
HUGE = ev.Chain.from_weights({(0, 1): 7**3600, (1, 2): 5**4200, (0, 0): 3**6200, (0, 2): 1})


@st.composite
def with_transient_states(draw):
    core = draw(reversible_chains(max_states=3) | nonreversible_chains(max_states=3))
    rows = {x: dict(core.row(x)) for x in core.states}
    size = len(core) + draw(st.integers(1, 2))
    for x in range(len(core), size):
        rows[x] = {y: draw(st.integers(0, 2)) for y in range(size)}
        rows[x][draw(st.integers(0, x - 1))] += 1
    return ev.Chain(rows, draw(st.permutations(range(size))), normalize=True)


@st.composite
def with_f(draw, chains):
    chain = draw(chains)
    return chain, [draw(st.integers(-5, 5)) for _ in chain.states]


def unichains(max_states=5):
    kinds = (
        reversible_chains(min_states=1, max_states=max_states),
        nonreversible_chains(max_states=max_states),
    )
    return st.one_of(*kinds, with_transient_states())
