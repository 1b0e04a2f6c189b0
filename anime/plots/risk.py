"""The risk of primary extinction."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from anime.assembly.risk import extinction_risk
from anime.assembly.run import Run
from anime.assembly.settings import AssemblySettings
from anime.errors import InputError
from anime.plots.layout import axes, finished
from anime.plots.style import check_subject, styled
from anime.settings import takes


@styled
@takes(AssemblySettings, only=["curve", "epsilon", "sigma", "background"])
def extinction_curve(run: Run | None = None, ax: Axes | None = None, **settings: Any) -> Axes:
    """Draw the risk of primary extinction against the number of predators.

    This is the ANIME paper's Fig. 3. If species differ in `epsilon`, there is a curve for the least
    value, the median and the greatest.

    Parameters
    ----------
    run : Run, optional
        The run whose settings are drawn. Without one, the defaults are used. Settings that you
        give here take the place of either.
    ax : matplotlib Axes, optional
        The axes to draw on. By default a new figure is made.

    Returns
    -------
    matplotlib Axes
        The axes that were drawn on.

    Examples
    --------
    >>> ax = anime.plots.extinction_curve(epsilon=0.1)
    """
    if run is not None:
        check_subject(run, "Run")
    if run and run.history.settings.risk is not None:
        raise InputError("risk is a function of your own in this run, so it has no such curve.")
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
        marker = "." if most < 30 else ""
        lines[f"epsilon = {epsilon:g}"] = ax.plot(predators, risks, marker=marker)[0]
    ax.set(xlabel="Number of predators", ylabel="Chance of extinction in a step")
    ax.set_ylim(bottom=0)
    ax.locator_params("x", integer=True)
    return finished(ax, lines if isinstance(parsed.curve, str) else {})
