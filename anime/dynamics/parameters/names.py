"""The names that settings use: checked against a web, or cut down to those that it has."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from anime.assembly.interventions.names import spelled_out
from anime.dynamics.changes import newcomers
from anime.dynamics.entries import KINDS, Change, Effect, check_spared
from anime.dynamics.parameters.classes import class_named, classes_in
from anime.dynamics.settings import NO_STOCKS, QUANTITIES, DynamicsSettings
from anime.errors import InputError, at, unknown_name
from anime.web import BASAL, Web

_BY_NUTRIENT = ("supply", "turnover", "initial_nutrients")
_BY_PRODUCER_AND_NUTRIENT = ("uptake", "content")
_OF_LINKS = ("attack", "handling", "preference")
_OF_CONSUMERS = (*_OF_LINKS, "interference", "hill", "max_feeding", "half_saturation")


def check_names(web: Web, settings: DynamicsSettings) -> None:
    """Raise `InputError` if an effect, a removal, a change or a table does not fit `web`."""
    if not _has_names(settings):
        return
    cast = _Cast(web, settings)
    for number, removal in enumerate(settings.removals, 1):
        with at(f"removals.{number}"):
            for name in spelled_out(web, removal.remove):
                cast.require(name)
            if removal.instead:
                check_spared(removal.remove, web.objects)
            if removal.instead == "objects" and settings.objects == "makers":
                raise InputError(NO_STOCKS)
    for number, effect in enumerate(settings.effects, 1):
        with at(f"effects.{number}"):
            for name in filter(None, (effect.species, effect.by, effect.prey)):
                cast.require(name)
            if obstacle := cast.obstacle(effect):
                raise InputError(
                    f'"{effect.species}" {obstacle}, so its {effect.parameter} cannot be shifted. '
                    "Choose another parameter, such as mortality."
                )
    _check_tables(cast, vars(settings))
    for number, change in enumerate(settings.changes or (), 1):
        with at(f"changes.{number}"):
            _check_tables(cast, change.set or {})
            for name in (*(change.introduce or ()), *(change.harvest or ())):
                cast.require(name)
                if change.introduce and name in cast.objects:
                    raise InputError(f'"{name}" is an object. Introduce one of its makers.')


def _check_tables(cast: "_Cast", values: Mapping[str, Any]) -> None:
    for parameter, table in _tables(values).items():
        with at(parameter):
            for name, entry in table.items():
                by_node = isinstance(entry, dict) and parameter not in _BY_PRODUCER_AND_NUTRIENT
                for named in (name, *(entry if by_node else ())):
                    cast.require(named)


def with_newcomers(community: Web, pool: Web, settings: DynamicsSettings) -> Web:
    """`community` and the species of its pool that are to be introduced, with their objects."""
    coming = set(newcomers(pool, settings)).intersection(pool.species) if settings.changes else None
    if not coming:
        return community
    keep, makes = np.zeros(len(pool.names), bool), pool.arrays.makes
    keep[[pool.index(name) for name in coming]] = True
    keep[makes.target[keep[makes.source]]] = True
    keep[[pool.index(name) for name in community.names[1:]]] = True
    return Web.from_arrays(pool.arrays.keeping(keep))


def restricted(settings: DynamicsSettings, web: Web) -> DynamicsSettings:
    """`settings` without what concerns nodes or links that `web`, part of a pool, lacks."""
    if isinstance(given := settings.metabolic_classes, dict):
        classes = classes_in(web)[1]
        ours = {name: entry for name, entry in given.items() if class_named(name) in classes}
        settings = settings.model_copy(update={"metabolic_classes": ours or True})
    if not _has_names(settings):
        return settings
    cast = _Cast(web, settings)
    changes = [_restricted_change(cast, change) for change in settings.changes or ()]
    kept: dict[str, Any] = {
        "effects": tuple(
            effect
            for effect in settings.effects
            if {effect.species, effect.by} <= cast.diets.keys() and not cast.obstacle(effect)
        ),
        "removals": tuple(
            removal.model_copy(update={"remove": present})
            for removal in settings.removals
            if (present := tuple(n for n in spelled_out(web, removal.remove) if n in cast.diets))
        ),
        "changes": tuple(c for c in changes if any(getattr(c, kind) for kind in KINDS)) or None,
    }
    return settings.model_copy(update=kept | _restricted_tables(cast, vars(settings)))


def _restricted_change(cast: "_Cast", change: Change) -> Change:
    if change.set:
        values = change.set | _restricted_tables(cast, change.set)
        return change.model_copy(update={"set": {k: v for k, v in values.items() if v != {}}})
    kind = "introduce" if change.introduce else "harvest"
    amounts = {name: each for name, each in getattr(change, kind).items() if name in cast.diets}
    return change.model_copy(update={kind: amounts})


def _restricted_tables(cast: "_Cast", values: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    tables: dict[str, dict[str, Any]] = {}
    for parameter, table in _tables(values).items():
        tables[parameter] = kept = {}
        for name, entry in table.items():
            eats = parameter in _OF_CONSUMERS
            if name not in cast.diets or (eats and not cast.diets[name]):
                continue
            if isinstance(entry, dict) and parameter not in _BY_PRODUCER_AND_NUTRIENT:
                partners = cast.diets[name] if eats else cast.diets
                entry = {other: value for other, value in entry.items() if other in partners}
            kept[name] = entry
    return tables


def _has_names(settings: DynamicsSettings) -> bool:
    return any((settings.effects, settings.removals, settings.changes, _tables(vars(settings))))


def _tables(values: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """The parameters that are given by the names of nodes."""
    return {
        name: value
        for name, value in values.items()
        if isinstance(value, dict) and name in QUANTITIES and name not in _BY_NUTRIENT
    }


class _Cast:
    """Who takes part in the dynamics, and in which roles."""

    def __init__(self, web: Web, settings: DynamicsSettings) -> None:
        self.objects = set(web.objects)
        if settings.objects == "makers":
            web = Web.from_arrays(web.arrays.without_objects())
        self.producers = set(web.producers)
        self.diets: dict[str, set[str]] = {name: set() for name in web.names[1:]}
        for consumer, food in web.pairs("assimilates"):
            if food != BASAL:
                self.diets[consumer].add(food)
        self.eaten = set().union(*self.diets.values())

    def require(self, name: str) -> None:
        if name in self.diets:
            return
        if name in self.objects:
            raise InputError(
                f'"{name}" is an object, and has no biomass when objects is "makers". '
                'Name its makers, or set objects to "stocks".'
            )
        raise unknown_name(name, self.diets, "the web")

    def obstacle(self, effect: Effect) -> str | None:
        """Why the affected node lacks the parameter that `effect` shifts, if it does."""
        name, parameter = effect.species, effect.parameter
        if parameter in ("capacity", "growth") and name not in self.producers:
            return "is not a producer"
        if parameter in _OF_CONSUMERS and not self.diets[name]:
            return "eats no species or object"
        if effect.prey is not None and effect.prey not in self.diets[name]:
            return f'does not eat "{effect.prey}"'
        if parameter in ("vulnerability", "efficiency") and name not in self.eaten:
            return "is eaten by nobody"
        if parameter == "biomass" and name in self.objects:
            return "is an object"
        return None
