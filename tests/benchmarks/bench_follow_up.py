"""The dynamics of 100 default communities, beside those of release 0.2.

A follow-up runs from the assembled run to the summary of its dynamics. The two releases take
turns on each community, since a shared machine's speed drifts.
"""

import json
import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np

from tests.benchmarks.timing import report

ROOT, RELEASE = Path(__file__).parents[2], "a2bdc61"
COMMUNITIES, REPEATS = 100, 3
SERVER = """
import json, sys, time, anime

def no_loss(time, biomass):
    return {}

for line in sys.stdin:
    seed, settings = json.loads(line)
    if "extra" in settings:
        settings["extra"] = no_loss
    run = anime.assemble(anime.generate_pool(seed=seed), seed=seed)
    start = time.process_time()
    anime.simulate(run, seed=seed, **settings).summary()
    print(time.process_time() - start, flush=True)
"""


def server(source):
    """Start a process that has the package in the folder `source`, on one thread."""
    one_core = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "PYTHONPATH": str(source)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    command = [sys.executable, "-c", SERVER]
    return subprocess.Popen(command, cwd=source, env=os.environ | one_core, **pipes)


def seconds(process, settings, seed):
    print(json.dumps([seed, settings]), file=process.stdin, flush=True)
    return float(process.stdout.readline())


def least_seconds(cases, communities):
    """Return the least CPU time of each case, with a row for each community."""
    times = [
        [[seconds(*case, seed) for case in cases] for _ in range(REPEATS)]
        for seed in range(communities)
    ]
    return np.min(times, axis=1)


def main(folder):
    command = ["git", "archive", "-o", folder / "release.tar", RELEASE, "anime"]
    if subprocess.run(command, cwd=ROOT, capture_output=True).returncode:
        print("Release 0.2 is not in this clone, so there is nothing to compare with.")
        return
    with tarfile.open(folder / "release.tar") as archive:
        archive.extractall(folder, filter="data")
    decided = {"until": "decided"}
    with server(folder) as old, server(ROOT) as new:
        least = least_seconds([(old, {}), (new, {}), (old, decided), (new, decided)], COMMUNITIES)
        plain, extra = least_seconds([(new, {}), (new, {"extra": True})], 10).sum(axis=0)
    old_usual, new_usual, old_decided, new_decided = least.sum(axis=0)
    report("To time 2000: seconds", new_usual)
    report("To time 2000: over release 0.2", new_usual / old_usual, at_most=1.05)
    report("Until decided: seconds", new_decided)
    report("Until decided: times as fast as release 0.2", old_decided / new_decided, at_least=1.7)
    report("The same, as a median over the communities", np.median(least[:, 2] / least[:, 3]))
    report("Share of the time in the slowest tenth", np.sort(least[:, 3])[-10:].sum() / new_decided)
    report("With a function as extra, over without", extra / plain)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
