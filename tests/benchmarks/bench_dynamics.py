"""Biomass dynamics beside the R package ATNr, on the six long runs of 50 and 100 species.

Both get one core, the same tolerances and the same 101 outputs. Ours is timed from the web to the
finished result, without compilation; ATNr's time is that of `lsoda_wrapper` alone.
"""

import os
import shutil
import statistics
import subprocess
import time
from pathlib import Path

from threadpoolctl import threadpool_limits

from anime.dynamics import simulate
from tests.benchmarks.timing import report
from tests.dynamics.cases import NAMES, case

CASES = [name for name in NAMES if not name.endswith("-12")]
REPEATS = 5


def ours(name):
    """The least CPU seconds, and the number of species above the threshold at the end."""
    it, seconds = case(name), []
    for _ in range(1 + REPEATS):
        start = time.process_time()
        result = simulate(it.web, **it.long_run())
        seconds.append(time.process_time() - start)
    return min(seconds[1:]), len(it.species) - len(result.extinctions)


def theirs(name):
    script = Path(__file__).with_suffix(".R")
    one_core = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    command = ["Rscript", script, str(REPEATS), case(name).path]
    output = subprocess.run(command, env=one_core, capture_output=True, text=True, check=True)
    seconds, survivors = output.stdout.split()
    return float(seconds), int(survivors)


def has_atnr():
    probe = ["Rscript", "-e", "library(ATNr); library(jsonlite)"]
    return shutil.which("Rscript") and not subprocess.run(probe, capture_output=True).returncode


def main():
    compare, ratios = has_atnr(), []
    if not compare:
        print("R with ATNr and jsonlite was not found, so there is nothing to compare with.")
    for name in CASES:
        with threadpool_limits(1):
            seconds, survivors = ours(name)
        report(f"{name}: seconds ({survivors} species left)", seconds)
        if compare:
            their_seconds, their_survivors = theirs(name)
            ratios.append(their_seconds / seconds)
            report(f"{name}: ATNr's seconds ({their_survivors} species left)", their_seconds)
            report(f"{name}: times as fast", ratios[-1], at_least=3)
    if compare:
        report("Geometric mean", statistics.geometric_mean(ratios), at_least=10)


if __name__ == "__main__":
    main()
