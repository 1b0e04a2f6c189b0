"""The whole `anime run` command, start-up and archive included."""

import tempfile
from pathlib import Path

import h5py
import numpy as np
from threadpoolctl import threadpool_limits

import anime
from tests.benchmarks.timing import fastest, in_new_process, report
from tests.reference.assembly import Dense, run_anime


def command(folder, replicates, jobs):
    """Seconds and MB for so many default replicates, with events recorded."""
    (folder / "x.toml").write_text(f"seed = 1\nreplicates = {replicates}\n")
    (folder / "x.h5").unlink(missing_ok=True)
    arguments = "run", folder / "x.toml", "-o", folder / "x.h5", "--jobs", jobs, "--no-progress"
    return in_new_process("-m", "anime", *arguments)


def bytes_per_event(path):
    """All of the file but its pools."""
    with h5py.File(path) as file:
        pools = sum(column.id.get_storage_size() for column in file["links"].values())
        return (path.stat().st_size - pools) / file["index/events/count"][:].sum()


def main(folder):
    command(folder, 1, 1)
    pools = [Dense(anime.generate_pool(seed=seed)) for seed in range(10)]
    rng, twins, commands = np.random.default_rng(1), [], []
    for _ in range(3):  # In turns, since a shared machine's speed drifts.
        with threadpool_limits(1):
            twins.append(fastest(lambda: [run_anime(pool, 3000, rng) for pool in pools], 1))
        commands.append(command(folder, 2000, 1))
    twin, (seconds, memory) = min(twins) / len(pools), min(commands)
    report("2,000 replicates: seconds", seconds)
    report("Dense twin, assembly alone: ms per replicate", 1000 * twin)
    report("Times faster per replicate", twin / (seconds / 2000), at_least=100)
    report("Bytes per event, pools aside", bytes_per_event(folder / "x.h5"), at_most=4)

    one, more_memory = command(folder, 20_000, 1)
    report("20,000 replicates: MB", more_memory)
    report("Memory for 20,000 replicates over 2,000", more_memory / memory, at_most=1.5)
    replicates = round(20_000 * 60 / one)
    one, two = (command(folder, replicates, jobs)[0] for jobs in (1, 2))
    report(f"{replicates:,} replicates with one job: seconds", one)
    report("Two jobs over one", one / two, at_least=1.7)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder))
