"""What the eigenvalues of community matrices say, and what follows when they are unstable."""

from typing import Any

import numpy as np

from anime.errors import listing
from anime.measures.community_matrix import Matrices

NOBODY, UNDECIDED = "(nobody)", "(undecided)"
MOST_STEPS = 20_000


def leading(stack: np.ndarray) -> np.ndarray:
    """Each matrix's largest real part of an eigenvalue, or 0 if that is within rounding error."""
    largest = np.linalg.eigvals(stack).real.max(axis=1)
    norms = np.sqrt(np.einsum("dij,dij->d", stack, stack))
    noise = 10 * stack.shape[1] * np.finfo(float).eps * norms
    return np.where(np.abs(largest) > noise, largest, 0.0)


def obstacle(matrices: Matrices, self_regulation: float | None = None) -> str | None:
    """Why no draw can be stable whatever the strengths, if the structure alone shows that."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components, maximum_bipartite_matching

    names, pattern = np.array(matrices.blueprint.names), matrices.can_be_nonzero(self_regulation)
    links = csr_array(pattern)
    unmatched = maximum_bipartite_matching(links, perm_type="column") < 0
    if unmatched.any():
        return (
            "This web cannot be stable: its matrix is singular whatever the strengths, because "
            "species that do not limit themselves outnumber the partners that could limit them "
            f"(left over: {listing(names[unmatched])})."
        )
    count, groups = connected_components(links, connection="strong")
    undamped = np.bincount(groups, pattern.diagonal(), count) == 0
    if undamped.any():
        return (
            f"This web cannot be stable: nothing damps {listing(names[undamped[groups]])}, since "
            "no species that they are in a loop with limits itself."
        )
    return None


def half_stable_self_regulation(matrices: Matrices) -> float:
    """The self-regulation of consumers at which half of the draws are stable, to within 1%.

    The search assumes that more regulation never makes a stable draw unstable, which lets it skip
    many draws. The result is then checked on all draws.
    """
    half, everyone = (matrices.count + 1) // 2, np.ones(matrices.count, bool)

    def stable(strength: float, asked: np.ndarray) -> np.ndarray:
        answers, first = np.zeros_like(asked), 0
        for stack in matrices.batches(strength):
            chosen = np.flatnonzero(asked[first : first + len(stack)])
            answers[first + chosen] = leading(stack[chosen]) < 0
            first += len(stack)
        return answers

    if not obstacle(matrices, 0.0) and stable(0.0, everyone).sum() >= half:
        return 0.0
    low, high = 1e-6, 1e6
    settled, unknown = ~everyone, everyone  # The draws stable at `low`, and those still open.
    while high > 1.01 * low:
        middle = (low * high) ** 0.5
        found = stable(middle, unknown)
        if settled.sum() + found.sum() >= half:
            high, unknown = middle, found
        else:
            low, settled, unknown = middle, settled | found, unknown & ~found
    factor = 1.01
    while high < 1e6:
        if stable(high, everyone).sum() >= half:
            return high
        high, factor = high * factor, factor**2
    return np.nan


def first_to_die(
    matrix: np.ndarray, growth: float, threshold: float, rng: np.random.Generator
) -> int | str:
    """Follow dN/dt = N·M(N − 1) from N = 1 ± 1% for 100/`growth`, in logarithms."""
    from scipy.integrate import LSODA

    from anime.dynamics.solver.lsoda import free_work_arrays

    start = np.log(rng.uniform(0.99, 1.01, len(matrix)))
    if growth <= 0:
        return NOBODY
    solver = LSODA(
        lambda _, x: matrix @ np.expm1(x),
        0,
        start,
        100 / growth,
        jac=lambda _, x: matrix * np.exp(x),
        rtol=1e-6,
        atol=1e-9,
    )
    fate = _follow(solver, np.log(threshold))
    free_work_arrays(getattr(solver, "_lsoda_solver", None))
    return fate


def _follow(solver: Any, floor: float) -> int | str:
    for _ in range(MOST_STEPS):
        before = solver.y.copy()
        with np.errstate(all="ignore"):
            solver.step()
        if solver.status == "failed" or not solver.y.max() < 30:  # Someone grows without bound.
            break
        if len(dead := np.flatnonzero(solver.y < floor)):
            return int(dead[np.argmin((before - floor)[dead] / (before - solver.y)[dead])])
        if solver.status == "finished":
            return NOBODY
    return UNDECIDED
