"""The risk of primary extinction."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from anime.assembly.risk import extinction_risk
from anime.assembly.run import Run
from anime.assembly.settings import AssemblySettings
from anime.errors import InputError
from anime.plots.layout import (
    axes,
    finished,
)
from anime.plots.style import check_subject, styled


@styled
def extinction_curve(run: Run | None = None, ax: Axes | None = None, **settings: Any) -> Axes:
    """The risk of primary extinction against predators, as in the ANIME paper's Fig. 3.

    It is that of a run, or of `settings` such as `epsilon`. Where species differ, it shows the
    least, the median and the greatest epsilon.
    """
    if run is not None:
        check_subject(run, "Run")
    parsed = AssemblySettings.parse((run.settings if run else {}) | settings)
    if parsed.rules != "anime":
        raise InputError(f'rules is "{parsed.rules}", which has no such curve. Use "anime".')
    if run is None and not isinstance(parsed.epsilon, float):
        raise InputError("epsilon differs between species. Give a run too, for its pool.")
    values: Any = parsed.epsilon
    if run and run.pool.species:
        values = parsed.by_node("epsilon", run.pool)[1 : 1 + len(run.pool.species)]
    epsilons = np.unique(np.quantile(values, [0, 0.5, 1], method="nearest")).tolist()
    most = len(parsed.curve) + 1
    if isinstance(parsed.curve, str):  # Twice as far as the risk of one half.
        most = int(np.clip(2 / max(np.median(epsilons), 1e-9), 4, 2000))
    ax, predators, lines = axes(ax), range(most + 1), {}
    for epsilon in epsilons:
        risks = [extinction_risk(parsed, count, epsilon) for count in predators]
        lines[f"epsilon = {epsilon:g}"] = ax.plot(predators, risks, marker="." * (most < 30))[0]
    ax.set(xlabel="Number of predators", ylabel="Chance of extinction in a step")
    ax.set_ylim(bottom=0)
    ax.locator_params("x", integer=True)
    return finished(ax, lines if isinstance(parsed.curve, str) else {})
