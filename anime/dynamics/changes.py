"""What `changes` may hold, the order in which things happen, and who is absent at first."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from anime.assembly.interventions.names import spelled_out
from anime.dynamics.entries import Change, Removal
from anime.errors import InputError
from anime.settings import brief, unknown_setting

if TYPE_CHECKING:
    from anime.dynamics.settings import DynamicsSettings
    from anime.web import Web

# What can be set besides parameters and constants. Each is a plain number.
NUMBERS = ("temperature", "effect_scale", "object_share", "object_decay", "need_penalty")
# These switch links on and off, or cap them, so no smooth path leads from one value to another.
ABRUPT = ("optimal_mass_ratio", "ricker_exponent", "ricker_cutoff", "attack_ratio_cap")


def time_of(entry: Removal | Change, settings: DynamicsSettings) -> float:
    """When something happens. That is infinity if it waits until the web is decided."""
    if entry.at is not None:
        return entry.at
    return math.inf if isinstance(settings.until, str) else settings.horizon / 2


def in_order(settings: DynamicsSettings) -> list[Removal | Change]:
    """The removals and changes by time. At one time the removals come first."""
    entries: list[Removal | Change] = [*settings.removals, *(settings.changes or ())]
    return sorted(entries, key=lambda entry: time_of(entry, settings))


def newcomers(web: Web, settings: DynamicsSettings) -> list[str]:
    """The species that are absent until they are introduced."""
    touched: set[str] = set()
    is_new: dict[str, bool] = {}
    for entry in in_order(settings) if settings.changes else ():
        if isinstance(entry, Removal):
            touched.update(() if entry.instead else spelled_out(web, entry.remove))
            continue
        touched.update(entry.harvest or ())
        for name in entry.introduce or ():
            is_restored = name in touched if entry.restore is None else entry.restore
            is_new.setdefault(name, not is_restored)
    return [name for name in is_new if is_new[name]]


def checked_changes(settings: DynamicsSettings, prefix: str) -> tuple[Change, ...]:
    """The changes with their values as plain data. Raises `InputError` if one cannot be made."""
    done: dict[int, Change] = {}
    numbered = enumerate(settings.changes or (), 1)
    for number, change in sorted(numbered, key=lambda pair: time_of(pair[1], settings)):
        place = f"{prefix}changes.{number}"
        change.check(f"{place}.")
        end = time_of(change, settings) + (change.over or 0)
        if not isinstance(settings.until, str) and end > settings.horizon * (1 + 1e-12):
            raise InputError(
                f"{place} {'lasts until' if change.over else 'comes at'} {end:g}, after the run "
                f"ends at {settings.until:g}. Make it earlier, or raise until."
            )
        for name, biomass in (change.introduce or {}).items():
            if 0 < biomass <= settings.extinction_threshold:
                raise InputError(
                    f"{place}.introduce.{name} is {biomass:g}, which counts as extinct. Give more "
                    f"than extinction_threshold, {settings.extinction_threshold:g}."
                )
        values = {name: _new_value(settings, change, name, place) for name in change.set or ()}
        change = change.model_copy(update={"set": values or None})
        for other, earlier in done.items():
            _check_after(settings, change, earlier, place, f"{prefix}changes.{other}")
        done[number] = change
    return tuple(done[number] for number in sorted(done))


def _new_value(settings: DynamicsSettings, change: Change, name: str, place: str) -> Any:
    group, value, quantity = type(settings), (change.set or {})[name], settings.quantity(name)
    if name not in group.model_fields:
        raise unknown_setting(f"{place}.set.", name, list(group.model_fields))
    if name.startswith("initial_") or not (quantity or name in NUMBERS):
        raise InputError(
            f"{place}.set.{name} cannot change during a run. Give it outside changes. What can be "
            f"set is a parameter, a constant, {', '.join(NUMBERS[:-1])} or {NUMBERS[-1]}."
        )
    if value is None:
        raise InputError(f"{place}.set.{name} is missing. Give it a value.")
    context = {key: getattr(settings, key) for key in group.depends(name).only}
    if name.startswith("ricker_") and settings.model == "nutrients":
        context["optimal_mass_ratio"] = settings.optimal_mass_ratio
    value = getattr(group.parse(context | {name: value}, f"{place}.set"), name)
    if quantity and quantity.of:
        if _is_whole(getattr(settings, quantity.of)):
            raise InputError(
                f"{place}.set.{name} does not apply when {quantity.of} is set. "
                f"Set {quantity.of} instead."
            )
        if getattr(settings, name) in (None, "none") or value == "none":
            raise InputError(
                f"{place}.set.{name} is {brief(value)}, which would switch a rule on or off. "
                "Give it a number both from the start and here."
            )
    if name == "effect_scale" and not settings.effects:
        raise InputError(f"{place}.set.{name} does not apply without effects. Leave it out.")
    if name in ABRUPT and change.over:
        raise InputError(f"{place}.set.{name} cannot change gradually. Leave out over.")
    return value


def _check_after(
    settings: DynamicsSettings, change: Change, earlier: Change, place: str, other: str
) -> None:
    """Refuse a new value that an earlier change would make idle or ambiguous."""
    before, busy_until = earlier.set or {}, time_of(earlier, settings) + (earlier.over or 0)
    slack = 1e-12 * busy_until  # for rounding
    for name, value in (change.set or {}).items():
        quantity = settings.quantity(name)
        if quantity and quantity.of and _is_whole(before.get(quantity.of)):
            raise InputError(
                f"{place}.set.{name} does not apply once {other} has set {quantity.of}. "
                f"Set {quantity.of} instead."
            )
        if not (name in before and change.over and time_of(change, settings) < busy_until - slack):
            continue
        if _is_whole(value) or _is_whole(before[name]) or value.keys() & before[name].keys():
            raise InputError(
                f"{place} starts to move {name} while {other} still does, until "
                f"{busy_until:g}. Start it then or later."
            )


def _is_whole(value: Any) -> bool:
    """Whether a parameter's value leaves nothing to its rule, unlike None or a table by name."""
    return isinstance(value, float | str | list)
