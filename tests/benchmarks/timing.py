"""What the benchmarks share. Run one with `python -m tests.benchmarks.bench_NAME`."""

import subprocess
import sys
import time

import numpy as np


def fastest(work, repeats=5, clock=time.perf_counter):
    """The least time in seconds that `work()` took, which is the least disturbed one."""
    times = []
    for _ in range(repeats):
        start = clock()
        work()
        times.append(clock() - start)
    return min(times)


def in_turns(works, repeats=5):
    """The least CPU time of each work. They take turns, since a shared machine's speed drifts."""
    works = list(works)
    times = [[fastest(work, 1, time.process_time) for work in works] for _ in range(repeats)]
    return np.min(times, axis=0)


# A process inherits its parent's peak memory, so a small one stands between.
LAUNCHER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def in_new_process(*arguments, env=None):
    """Run Python with `arguments`, and return its seconds and its peak memory in MB."""
    command = [sys.executable, "-c", LAUNCHER, sys.executable, *map(str, arguments)]
    seconds, peak = map(float, subprocess.check_output(command, env=env).split())
    return seconds, peak / (1e6 if sys.platform == "darwin" else 1e6 / 1024)


def report(what, value, *, at_least=None, at_most=None):
    """Print a figure beside its target."""
    if at_least is not None:
        verdict = f"target at least {at_least}: {'met' if value >= at_least else 'MISSED'}"
    elif at_most is not None:
        verdict = f"target at most {at_most}: {'met' if value <= at_most else 'MISSED'}"
    else:
        verdict = ""
    print(f"{what:<66}{value:>10.4g}  {verdict}", flush=True)
