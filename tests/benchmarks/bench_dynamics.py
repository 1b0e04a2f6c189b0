"""Biomass dynamics beside the R package ATNr: three models, four sizes and three webs of each.

Both get one core, the same tolerances and the same 101 outputs. Ours is timed from the web to the
finished result, without compilation; ATNr's time is that of `lsoda_wrapper` alone.
"""

import itertools
import json
import os
import shutil
import statistics
import subprocess
import tempfile
import time
from pathlib import Path
from unittest import mock

import numpy as np

from anime.dynamics import simulate
from anime.dynamics.solver.lsoda import StridingStepper
from tests.benchmarks.fresh import fresh_case
from tests.benchmarks.timing import fastest, report

MODELS, SIZES, SEEDS = ("scaled", "unscaled", "nutrients"), (25, 60, 100, 200), (1, 2, 3)
REPEATS = 5
TABLES = "members", "links", "rivals", "uptakes"


def ours(case):
    """The least CPU seconds, and the number of species above the threshold at the end."""
    settings = case.long_run()
    left = len(case.species) - len(simulate(case.web, **settings).extinctions)
    return fastest(lambda: simulate(case.web, **settings), REPEATS, time.process_time), left


def one_call(equations, state):
    return fastest(lambda: [equations.derivative(0.0, state) for _ in range(10)], 20) / 10


def in_derivative(case):
    """The seconds that the solvers' calls of the derivative take by themselves."""
    seconds, close = [], StridingStepper.close

    def timing_close(stepper):
        calls = stepper._solver._integrator.iwork[11]
        equations, state = stepper.equations, stepper.state
        whole = one_call(equations, state)
        system = equations.system  # With nothing to do, a call shows the cost of calling.
        idle = {name: getattr(system, name)[:0] for name in TABLES}
        equations.system = system._replace(**idle)
        seconds.append(calls * (whole - one_call(equations, state[:0])))
        equations.system = system
        close(stepper)

    with mock.patch.object(StridingStepper, "close", timing_close):
        simulate(case.web, **case.long_run())
    return sum(seconds)


def theirs(case):
    script = Path(__file__).with_suffix(".R")
    one_core = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "case.json")
        path.write_text(json.dumps(case.recorded, default=np.ndarray.tolist))
        command = ["Rscript", script, str(REPEATS), path]
        output = subprocess.run(command, env=one_core, capture_output=True, text=True, check=True)
    seconds, left = output.stdout.split()[-2:]
    return float(seconds), int(left)


def has_atnr():
    probe = ["Rscript", "-e", "library(ATNr); library(jsonlite)"]
    return shutil.which("Rscript") and not subprocess.run(probe, capture_output=True).returncode


def main():
    compare, ratios = has_atnr(), []
    if not compare:
        print("R with ATNr and jsonlite was not found, so there is nothing to compare with.")
    for model, size, seed in itertools.product(MODELS, SIZES, SEEDS):
        case = fresh_case(model, size, seed)
        seconds, left = ours(case)
        share = in_derivative(case) / seconds
        line = f"{model}, {size} species, web {seed}: {1000 * seconds:.1f} ms, {left} left"
        print(f"{line}, {share:.0%} of the time in the derivative")
        if compare:
            their_seconds, left = theirs(case)
            ratios.append(their_seconds / seconds)
            what = f"  ATNr: {1000 * their_seconds:.1f} ms, {left} left. Times as fast"
            report(what, ratios[-1], at_least=12)
    if compare:
        report("Geometric mean", statistics.geometric_mean(ratios), at_least=25)


if __name__ == "__main__":
    main()
