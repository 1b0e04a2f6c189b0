"""The dynamics of 100 default replicates until decided, beside the first release's to time 2000.

A follow-up's time is that of the experiment with it, less that of the same experiment without.
"""

import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from tests.benchmarks.timing import report

ROOT, FIRST_RELEASE = Path(__file__).parents[2], "d3e8a08"
SCRIPT = """
import sys, time, anime

def seconds(replicates, **more):
    start, experiment = time.process_time(), {"seed": 1, "replicates": replicates} | more
    anime.run_experiment(experiment, sys.argv[1], jobs=1, overwrite=True, progress=False).close()
    return time.process_time() - start

dynamics = {"until": sys.argv[2] if sys.argv[2] == "decided" else float(sys.argv[2])}
seconds(2, dynamics=dynamics)
print(seconds(100, dynamics=dynamics) - seconds(100))
"""


def follow_up(source, until, folder):
    """CPU seconds, with the package in the folder `source`."""
    command = [sys.executable, "-c", SCRIPT, folder / "x.h5", str(until)]
    return float(subprocess.check_output(command, cwd=source))


def main(folder):
    command = ["git", "archive", "-o", folder / "first.tar", FIRST_RELEASE, "anime"]
    if subprocess.run(command, cwd=ROOT, capture_output=True).returncode:
        print("The first release is not in this clone, so there is nothing to compare with.")
        return
    with tarfile.open(folder / "first.tar") as archive:
        archive.extractall(folder, filter="data")
    cases = (folder, 2000), (ROOT, 2000), (ROOT, "decided")
    rounds = [[follow_up(*case, folder) for case in cases] for _ in range(3)]
    first, now, decided = map(min, zip(*rounds, strict=True))
    report("The first release, to time 2000: seconds", first)
    report("Now, to time 2000: seconds", now)
    report("Now, until decided: seconds", decided)
    report("Until decided, over the first release to time 2000", decided / first, at_most=1.5)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
