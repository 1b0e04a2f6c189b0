"""What the benchmarks share. Run one with `python -m tests.benchmarks.bench_NAME`."""

import os
import subprocess
import sys
import time


def fastest(work, repeats=5):
    """The least time in seconds that `work()` took, which is the least disturbed one."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def in_new_process(*arguments, env=None):
    """Run Python with `arguments`, and return its seconds and its peak memory in MB."""
    start = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL, env=env
    )
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise RuntimeError(f"{arguments} ended with status {process.returncode}")
    per_mb = 1e6 if sys.platform == "darwin" else 1e6 / 1024
    return time.perf_counter() - start, usage.ru_maxrss / per_mb


def report(what, value, *, at_least=None, at_most=None):
    """Print a figure beside its target."""
    if at_least is not None:
        verdict = f"target at least {at_least}: {'met' if value >= at_least else 'MISSED'}"
    elif at_most is not None:
        verdict = f"target at most {at_most}: {'met' if value <= at_most else 'MISSED'}"
    else:
        verdict = ""
    print(f"{what:<66}{value:>10.4g}  {verdict}", flush=True)
