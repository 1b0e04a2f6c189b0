"""Imports run one way, and what has been released stays."""

import ast
import inspect
import json
from importlib import import_module
from pathlib import Path

import anime
from anime.cli import COMMANDS
from tests.settings_page import SECTIONS

PACKAGE = Path(anime.__file__).parent
LAYERS = ["errors", "files", "jit", "settings", "web", "generate", "formats", "assembly"]
LAYERS += ["dynamics", "measures", "experiment", "plots", "cli", "__main__"]


def test_imports_point_towards_the_web():
    for path in set(PACKAGE.rglob("*.py")) - {PACKAGE / "__init__.py"}:
        layer = path.relative_to(PACKAGE).with_suffix("").parts[0]
        imports = (
            n for n in ast.walk(ast.parse(path.read_bytes())) if isinstance(n, ast.ImportFrom)
        )
        used = {node.module.split(".")[1] for node in imports if node.module.startswith("anime.")}
        assert used <= set(LAYERS[: LAYERS.index(layer) + 1]), path
        assert layer != "web" or used == {"errors"}
        assert layer not in ("assembly", "dynamics", "measures") or not used & {"formats", "files"}


def interface():
    """Every public function, member, argument, setting and flag, with the settings' defaults."""
    found = set()
    public = {name: getattr(anime, name) for name in [*anime.__all__, "open"]}
    public |= {f"plots.{name}": getattr(anime.plots, name) for name in anime.plots.__all__}
    for name, thing in list(public.items()):
        if inspect.isclass(thing) and not issubclass(thing, Exception):
            members = {*vars(thing), *inspect.get_annotations(thing)}
            public |= {f"{name}.{m}": getattr(thing, m, None) for m in members if m[0] != "_"}
    for name, thing in public.items():
        takes = (
            inspect.signature(thing).parameters
            if callable(thing) and (name == "Web" or not inspect.isclass(thing))
            else ()
        )
        found |= {name, *(f"{name}({argument})" for argument in takes if argument != "self")}
    for title, (_, group) in SECTIONS.items():
        for name, field in group.model_fields.items():
            default = "required" if field.is_required() else json.dumps(field.default)
            found.add(f"{title}: {name} = {default}")
    for name in COMMANDS:
        flags = import_module(f"anime.cli.{name}").command.params
        found |= {f"anime {name} {flag}" for p in flags for flag in p.opts if flag[0] == "-"}
    return found


def test_nothing_released_has_gone(data):
    assert set((data / "interface.txt").read_text("utf-8").splitlines()) - interface() == set()
