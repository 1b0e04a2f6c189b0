"""Makes docs/settings.md from the declarations. Run `make settings` after changing one."""

from anime.assembly.scenario import Scenario
from anime.assembly.settings import AssemblySettings
from anime.dynamics.entries import Change, Effect, MetabolicClass, Removal
from anime.dynamics.settings import DynamicsSettings
from anime.experiment.settings import ExperimentSettings, Range, SourceSettings
from anime.formats import ReadSettings
from anime.generate.settings import EngineerSettings, PoolSettings
from anime.measures.settings import (
    FlowSettings,
    MeasureSettings,
    SequenceSettings,
    StabilitySettings,
)

INTRODUCTION = """# Settings

A setting has the same name in Python and in an experiment file. On the command line it takes
hyphens, as in `--need-threshold`. A setting that does not apply is an error. This page is made from
the declarations in the code by `make settings`.
"""
SECTIONS = {
    "Experiments": ("The top of an experiment file.", ExperimentSettings),
    "Ranges": ("A range under `[sweep]` or `[sample]`.", Range),
    "Generated pools": ("`generate_pool`, `anime pool` and `[pool]`.", PoolSettings),
    "Added engineers": (
        "`add_engineers`, `anime pool WEB`, and `[pool]` with a file.",
        EngineerSettings,
    ),
    "Where a pool comes from": ("`[pool]` only.", SourceSettings),
    "Reading a web": ("`read`, every command that takes a web, and `[pool]`.", ReadSettings),
    "Assembly": (
        "`assemble` and `[assembly]`. The first six also serve `remove`, `keystones`, "
        "`robustness` and `anime remove`.",
        AssemblySettings,
    ),
    "Scenarios": ("`[[scenario]]`, and the `scenario` of `assemble`.", Scenario),
    "Removal sequences": ("`robustness` and `anime remove`.", SequenceSettings),
    "Measures": ("`measure`, `anime measure` and `[measure]`.", MeasureSettings),
    "Stability": ("`stability`, `anime stability` and `[stability]`.", StabilitySettings),
    "Flows": ("`flows` and `anime flows`.", FlowSettings),
    "Dynamics": ("`simulate`, `anime simulate` and `[dynamics]`.", DynamicsSettings),
    "Removals in the dynamics": ("Each entry of the dynamics' `removals`.", Removal),
    "Changes in the dynamics": ("Each entry of the dynamics' `changes`.", Change),
    "Metabolic classes": ("Each entry of the dynamics' `metabolic_classes`.", MetabolicClass),
    "Effects": ("Each entry of the dynamics' `effects`.", Effect),
}


def page():
    lines = [INTRODUCTION]
    for title, (where, group) in SECTIONS.items():
        lines += [f"## {title}", "", where, "", "| Setting | Meaning |", "|---|---|"]
        lines += [f"| `{name}` | {group.describe(name)} |" for name in group.model_fields] + [""]
    return "\n".join(lines)


if __name__ == "__main__":
    print(page(), end="")
