"""Local stability: how many random community matrices return to equilibrium, and how fast."""

from __future__ import annotations

import itertools
import logging
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from anime.errors import InputError, counted, listing
from anime.measures import spectra
from anime.measures.community_matrix import Blueprint, Matrices
from anime.measures.settings import StabilitySettings
from anime.settings import Seed, random_stream, takes
from anime.web import Web

if TYPE_CHECKING:
    import pandas as pd

SLOW = 100


@takes(StabilitySettings)
def stability(web: Any, *, seed: Seed = None, **settings: Any) -> Stability:
    """Draw community matrices for a web, and find which are locally stable.

    Parameters
    ----------
    web : Web, pandas.DataFrame or array
        A web, or a square table in which the column acts on the row. A table may hold the signs
        "+", "-" and "0", or the words WSC, ASC, eater and eaten. A table of numbers is taken as
        the one matrix to test.
    seed : int or numpy.random.Generator, optional
        Fixes the draws. With the same seed, two webs get the same strengths on their shared links.

    Returns
    -------
    Stability
        Which draws are stable, and their return times.

    Examples
    --------
    >>> anime.stability(anime.food_chain(3), draws=100, seed=1).stable_fraction
    1.0
    """
    parsed, blueprint = StabilitySettings.parse(settings), _blueprint_of(web)
    applies = {"first_extinction", "extinction_threshold"}
    if blueprint.is_given and (idle := sorted(parsed.model_fields_set - applies)):
        raise InputError(f"{idle[0]} does not apply to a matrix of numbers. Leave it out.")
    if not blueprint.is_given and len(blueprint.names) ** 3 * parsed.draws > 5e9:
        logging.getLogger("anime").warning(
            f"{counted(parsed.draws, 'draw')} of {len(blueprint.names):,} species take minutes or "
            "more. For a quick look, lower draws and switch off find_self_regulation."
        )
    return Stability(blueprint.with_partners(parsed, True), parsed, _entropy(random_stream(seed)))


def stability_with(web: Web, settings: StabilitySettings, rng: np.random.Generator) -> Stability:
    """Like `stability`, for a community that may lack some of the competitors and mutualists."""
    blueprint = Blueprint.of_web(web).with_partners(settings, False)
    return Stability(blueprint, settings, _entropy(rng), quiet=True)


class Stability:
    """The stability of a web's random community matrices. Made by `anime.stability`.

    Attributes
    ----------
    species : tuple of str
        The names of the rows and columns.
    draws : int
        The number of matrices.
    stable : numpy.ndarray
        For each draw, whether it is stable.
    obstacle : str or None
        Why the web cannot be stable whatever the strengths, if that is so.
    """

    def __init__(
        self, blueprint: Blueprint, settings: StabilitySettings, entropy: int, quiet: bool = False
    ) -> None:
        self.species = blueprint.names
        self._settings, self._matrices = settings, Matrices(blueprint, settings, entropy, quiet)
        self.draws = self._matrices.count if self.species else 0
        self.obstacle = spectra.obstacle(self._matrices) if self.species else None
        self.stable = np.zeros(self.draws, bool) if self.obstacle else self._leading < 0

    @property
    def stable_fraction(self) -> float:
        """The share of the draws that are stable."""
        return float(self.stable.mean()) if self.draws else np.nan

    @property
    def stable_interval(self) -> tuple[float, float]:
        """The 95% confidence interval of the stable share."""
        if self.obstacle or self._matrices.blueprint.is_given or not self.draws:
            return self.stable_fraction, self.stable_fraction
        return share_interval(int(self.stable.sum()), self.draws)

    @property
    def return_times(self) -> np.ndarray:
        """For each draw, −1/λ if it is stable, and else NaN."""
        times = np.full(self.draws, np.nan)
        if self.stable.any():
            times[self.stable] = -1 / self._leading[self.stable]
        return times

    @property
    def return_time_quartiles(self) -> tuple[float, ...] | None:
        """The three quartiles over the stable draws, or None if no draw is stable."""
        times = self.return_times[self.stable]
        return tuple(np.quantile(times, [0.25, 0.5, 0.75]).tolist()) if len(times) else None

    @property
    def slow_fraction(self) -> float:
        """The share of the stable draws whose return time is over 100."""
        return (
            float(np.mean(self.return_times[self.stable] > SLOW)) if self.stable.any() else np.nan
        )

    @cached_property
    def self_regulation_needed(self) -> float:
        """The `self_regulation` at which half of the draws are stable, or NaN if none will do."""
        if self._matrices.blueprint.is_given or not self.draws:
            return np.nan
        return spectra.half_stable_self_regulation(self._matrices)

    @cached_property
    def first_extinctions(self) -> dict[str, int]:
        """In how many of the unstable draws each species dies first, most often first."""
        rng, counts = self._matrices.stream("start"), dict[str, int]()
        matrices = itertools.chain.from_iterable(self._matrices.batches())
        for matrix, growth, stable in zip(matrices, self._leading, self.stable, strict=False):
            if not stable:
                who = spectra.first_to_die(matrix, growth, self._settings.extinction_threshold, rng)
                name = who if isinstance(who, str) else self.species[who]
                counts[name] = counts.get(name, 0) + 1
        return dict(sorted(counts.items(), key=lambda item: -item[1]))

    @property
    def notes(self) -> tuple[str, ...]:
        """What was assumed about the web, and any `obstacle`."""
        return (*self._matrices.blueprint.notes, *filter(None, [self.obstacle]))

    def matrix(self, draw: int | None = None) -> pd.DataFrame:
        """Return one community matrix.

        Parameters
        ----------
        draw : int, optional
            The number of a draw, from 0. By default, the mean matrix is returned.

        Returns
        -------
        pandas.DataFrame
            The effect of each column's species on each row's.
        """
        import pandas as pd

        if draw is None:
            values = self._matrices.mean()
        elif isinstance(draw, int | np.integer) and 0 <= draw < self.draws:
            matrices = itertools.chain.from_iterable(self._matrices.batches())
            values = next(itertools.islice(matrices, draw, None))
        else:
            raise InputError(f"draw is {draw!r}. Give a whole number from 0 to {self.draws - 1}.")
        return pd.DataFrame(values + 0.0, list(self.species), list(self.species))

    def change(
        self,
        to: Any = None,
        *,
        remove: str | Iterable[str] = (),
        add_links: Iterable[tuple[str, str]] = (),
        remove_links: Iterable[tuple[str, str]] = (),
        scale_links: Iterable[tuple[str, str, float]] = (),
    ) -> StabilityChange:
        """Compare with a changed web, on the same draws.

        Parameters
        ----------
        to : Web or table, optional
            Another web to compare with. By default, the edits below apply to this one.
        remove : str or list of str, optional
            The species to take out.
        add_links : list of (str, str), optional
            New feeding links, as (consumer, resource). A new name adds a species, and the resource
            "basal" makes it a producer.
        remove_links : list of (str, str), optional
            Pairs of species between which all effects are taken out.
        scale_links : list of (str, str, float), optional
            Pairs of species, each with a factor on all effects between them.

        Returns
        -------
        StabilityChange
            The stability before and after.
        """
        blueprint = self._matrices.blueprint if to is None else _blueprint_of(to)
        if blueprint.is_given != self._matrices.blueprint.is_given:
            raise InputError("A matrix of numbers can only be compared with another such matrix.")
        if to is not None:
            blueprint = blueprint.with_partners(self._settings, False)
        remove = [remove] if isinstance(remove, str) else remove
        changed = blueprint.changed(remove, add_links, remove_links, scale_links)
        if self._settings.competitors == "producers" and changed.producers - blueprint.producers:
            changed = changed.with_partners(self._settings, False)
        return StabilityChange(self, Stability(changed, self._settings, self._matrices.entropy))

    def summary(self) -> dict[str, Any]:
        """Return the main figures.

        Returns
        -------
        dict
            The figures by name, as in the `runs` table of an archive.
        """
        quartiles = self.return_time_quartiles or (np.nan,) * 3
        figures = {"stable_fraction": self.stable_fraction, "slow_fraction": self.slow_fraction}
        figures |= {f"return_time_q{i}": value for i, value in enumerate(quartiles, start=1)}
        if self._settings.find_self_regulation:
            figures["self_regulation_needed"] = self.self_regulation_needed
        return figures | {"unstable_by_structure": self.obstacle is not None}

    def __repr__(self) -> str:
        if not self.draws:
            return "The web has no species, so its stability is undefined."
        if self._matrices.blueprint.is_given:
            time = f", with a return time of {self.return_times[0]:.4g}"
            lines = [f"The matrix is {f'stable{time}' if self.stable[0] else 'not stable'}."]
        else:
            low, high = self.stable_interval
            interval = "" if self.obstacle else f" (95% interval {low:.1%} to {high:.1%})"
            lines = [
                f"Stable in {self.stable_fraction:.1%} of {counted(self.draws, 'draw')}{interval}."
            ]
            if quartiles := self.return_time_quartiles:
                lines.append(
                    f"Return time quartiles: {listing(f'{time:.4g}' for time in quartiles)}; "
                    f"{self.slow_fraction:.1%} are over {SLOW}."
                )
            if self._settings.find_self_regulation and self.stable_fraction < 0.5:
                lines.append(self._advice())
        if self._settings.first_extinction and self.first_extinctions:
            counts = (f"{name} {count:,}" for name, count in self.first_extinctions.items())
            lines.append(f"First to die, in the unstable draws: {listing(counts, 12)}.")
        return "\n  ".join([*lines, *self.notes])

    def _advice(self) -> str:
        if np.isnan(needed := self.self_regulation_needed):
            return "No self_regulation of consumers makes half of the draws stable."
        amount = "any amount above 0" if 0 < needed < 1.02e-6 else f"{needed:.3g}"
        return f"Half of the draws are stable when consumers have a self_regulation of {amount}."

    @cached_property
    def _leading(self) -> np.ndarray:
        stacks = self._matrices.batches() if self.draws else ()
        return np.concatenate([np.empty(0), *map(spectra.leading, stacks)])


@dataclass(frozen=True, repr=False)
class StabilityChange:
    """The `Stability` of a web `before` and `after` a change, draw by draw."""

    before: Stability
    after: Stability

    def summary(self) -> dict[str, Any]:
        """Return what the change did.

        Returns
        -------
        dict
            `difference` is the stable share after the change minus that before, and `interval` is
            its 95% interval. `stabilized` and `destabilized` count the draws that turned either
            way. `return_time_ratio` is the median of the return time after over that before, for
            the draws that are stable in both.
        """
        before, after = self.before, self.after
        if not (before.draws and after.draws):
            raise InputError("There is nothing to compare with a web of no species.")
        gained, lost = (
            int(np.sum(a.stable & ~b.stable)) for a, b in ((after, before), (before, after))
        )
        ratios = (after.return_times / before.return_times)[before.stable & after.stable]
        # Bonett and Price's interval for paired shares, which does not collapse at 0 or 1.
        up, down = (gained + 1) / (before.draws + 2), (lost + 1) / (before.draws + 2)
        margin = 1.959964 * ((up + down - (up - down) ** 2) / (before.draws + 2)) ** 0.5
        difference = (gained - lost) / before.draws
        interval = max(up - down - margin, -1.0), min(up - down + margin, 1.0)
        return {
            "difference": difference,
            # The two results are parts of one, and share this module.
            "interval": (difference,) * 2 if before._matrices.blueprint.is_given else interval,  # noqa: SLF001
            "stabilized": gained,
            "destabilized": lost,
            "return_time_ratio": float(np.median(ratios)) if len(ratios) else np.nan,
        }

    def __repr__(self) -> str:
        change = self.summary()
        low, high = change["interval"]
        lines = [
            f"Before: {self.before}",
            f"After: {self.after}",
            f"The stable share changes by {change['difference']:+.1%} (95% interval {low:+.1%} to "
            f"{high:+.1%}): {change['stabilized']:,} draws turn stable, and "
            f"{change['destabilized']:,} unstable.",
        ]
        if not np.isnan(ratio := change["return_time_ratio"]):
            lines.append(f"Where both are stable, the median ratio of return times is {ratio:.3g}.")
        return "\n".join(lines)


def share_interval(yes: int, trials: int) -> tuple[float, float]:
    """The exact (Clopper-Pearson) 95% confidence interval of a share."""
    from scipy.special import betaincinv

    no = trials - yes
    low = betaincinv(yes, no + 1, 0.025) if yes else 0
    return float(low), float(betaincinv(yes + 1, no, 0.975) if no else 1)


def _entropy(rng: np.random.Generator) -> int:
    return int(rng.integers(1 << 63))


def _blueprint_of(subject: Any) -> Blueprint:
    if isinstance(subject, Web):
        return Blueprint.of_web(subject)
    import pandas as pd

    try:
        table = pd.DataFrame(subject)
    except (TypeError, ValueError):
        raise InputError(f"{subject!r:.60} is neither a Web nor a square table.") from None
    names, columns = (tuple(map(str, labels)) for labels in table.axes)
    if sorted(names) != sorted(set(columns)):
        raise InputError(
            f"The table's rows are {listing(names)}, and its columns {listing(columns)}. "
            "Give each species one row and one column."
        )
    table = table.iloc[:, [columns.index(name) for name in names]]
    if not all(map(pd.api.types.is_numeric_dtype, table.dtypes)):
        texts = table.map(lambda cell: "0" if cell == 0 else str(cell).strip())
        return Blueprint.of_table(names, texts.to_numpy(object))
    if not np.isfinite(numbers := table.to_numpy(float)).all():
        row, column = np.argwhere(~np.isfinite(numbers))[0]
        place = f'row "{names[row]}" and column "{names[column]}"'
        raise InputError(f"The cell in {place} is {numbers[row, column]}. Give a finite number.")
    return Blueprint.of_table(names, numbers)
