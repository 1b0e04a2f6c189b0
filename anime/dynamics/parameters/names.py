"""The names that settings use: checked against a web, or cut down to those that it has."""

from typing import Any

from anime.assembly.scenario import check_spared, spelled_out
from anime.dynamics.settings import NO_STOCKS, QUANTITIES, DynamicsSettings, Effect
from anime.errors import InputError, at, unknown_name
from anime.web import BASAL, Web

_BY_NUTRIENT = ("supply", "turnover", "initial_nutrients")
_BY_PRODUCER_AND_NUTRIENT = ("uptake", "content")
_OF_LINKS = ("attack", "handling", "preference")
_OF_CONSUMERS = (*_OF_LINKS, "interference", "hill", "max_feeding", "half_saturation")


def check_names(web: Web, settings: DynamicsSettings) -> None:
    """Raise `InputError` if an effect, a removal or a parameter's table does not fit `web`."""
    if not (settings.effects or settings.removals or _tables(settings)):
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
    for parameter, table in _tables(settings).items():
        with at(parameter):
            for name, entry in table.items():
                by_node = isinstance(entry, dict) and parameter not in _BY_PRODUCER_AND_NUTRIENT
                for named in (name, *(entry if by_node else ())):
                    cast.require(named)


def restricted(settings: DynamicsSettings, web: Web) -> DynamicsSettings:
    """`settings` without what concerns nodes or links that `web`, part of a pool, lacks."""
    if not (settings.effects or settings.removals or _tables(settings)):
        return settings
    cast = _Cast(web, settings)
    changes: dict[str, Any] = {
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
    }
    for parameter, table in _tables(settings).items():
        changes[parameter] = kept = {}
        for name, entry in table.items():
            eats = parameter in _OF_CONSUMERS
            if name not in cast.diets or (eats and not cast.diets[name]):
                continue
            if isinstance(entry, dict) and parameter not in _BY_PRODUCER_AND_NUTRIENT:
                partners = cast.diets[name] if eats else cast.diets
                entry = {other: value for other, value in entry.items() if other in partners}
            kept[name] = entry
    return settings.model_copy(update=changes)


def _tables(settings: DynamicsSettings) -> dict[str, dict[str, Any]]:
    """The parameters that are given by the names of nodes."""
    values = {name: getattr(settings, name) for name in QUANTITIES if name not in _BY_NUTRIENT}
    return {name: value for name, value in values.items() if isinstance(value, dict)}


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
        if parameter == "vulnerability" and name not in self.eaten:
            return "is eaten by nobody"
        if parameter == "biomass" and name in self.objects:
            return "is an object"
        return None
