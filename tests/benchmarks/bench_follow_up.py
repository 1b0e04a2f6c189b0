"""The dynamics of 100 default replicates until decided, beside the first release's to time 2000.

A follow-up runs from the assembled run to the summary of its dynamics. The two releases take
turns on each replicate, since a shared machine's speed drifts.
"""

import os
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

import numpy as np

from tests.benchmarks.timing import report

ROOT, FIRST_RELEASE = Path(__file__).parents[2], "d3e8a08"
SERVER = """
import json, sys, time, anime

for line in sys.stdin:
    seed, until = json.loads(line)
    run = anime.assemble(anime.generate_pool(seed=seed), seed=seed)
    start = time.process_time()
    anime.simulate(run.community(), until=until, seed=seed).summary()
    print(time.process_time() - start, flush=True)
"""


def server(source):
    """A process with the package in the folder `source`, on one thread."""
    one_core = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-c", SERVER], cwd=source, env=one_core, **pipes)


def seconds(process, until, seed):
    print(f"[{seed}, {until}]", file=process.stdin, flush=True)
    return float(process.stdout.readline())


def main(folder):
    command = ["git", "archive", "-o", folder / "first.tar", FIRST_RELEASE, "anime"]
    if subprocess.run(command, cwd=ROOT, capture_output=True).returncode:
        print("The first release is not in this clone, so there is nothing to compare with.")
        return
    with tarfile.open(folder / "first.tar") as archive:
        archive.extractall(folder, filter="data")
    with server(folder) as old, server(ROOT) as new:
        cases = (old, 2000), (new, 2000), (new, '"decided"')
        times = [[[seconds(*c, seed) for c in cases] for _ in range(3)] for seed in range(100)]
    least = np.min(times, axis=1)
    first, now, decided = least.sum(axis=0)
    report("The first release, to time 2000: seconds", first)
    report("Now, to time 2000: seconds", now)
    report("Now, until decided: seconds", decided)
    report("Until decided, over the first release to time 2000", decided / first, at_most=1.5)
    report("The same, as a median over the replicates", np.median(least[:, 2] / least[:, 0]))
    report("Share of the time in the slowest tenth", np.sort(least[:, 2])[-10:].sum() / decided)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
