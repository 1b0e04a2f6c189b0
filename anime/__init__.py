"""How ecological communities assemble and fall apart.

The names below and `anime.plots` are the public interface. Each loads on first use.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

_HOMES = {
    "errors": ("AnimeError", "InputError", "SolverError"),
    "web": ("Web",),
    "generate.pool": ("generate_pool",),
    "formats": ("read", "write"),
    "assembly.assemble": ("assemble",),
    "assembly.run": ("Run",),
    "dynamics": ("simulate",),
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}
__all__ = sorted(_HOME_OF)

if TYPE_CHECKING:
    from anime.web import Web as Web


def __getattr__(name: str) -> Any:
    if name == "plots":
        return import_module("anime.plots")
    if name not in _HOME_OF:
        raise AttributeError(f"module 'anime' has no attribute {name!r}")
    return getattr(import_module(f"anime.{_HOME_OF[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "plots"]
