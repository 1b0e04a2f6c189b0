"""Keystones, stability and flows, and how soon the command answers."""

import sys
import time
import tracemalloc
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

import anime
from tests.benchmarks.timing import fastest, in_new_process, report
from tests.reference import restorations as twin
from tests.reference.assembly import secondary_after_each

WEDDELL = Path(__file__).parents[3] / "shared" / "webs" / "weddell_sea"


def peak_mb(work):
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def keystones():
    if not WEDDELL.is_dir():
        print("The Weddell Sea web is not beside the checkout, so keystones are not timed.")
        return
    web = anime.read(WEDDELL)
    assert anime.keystones(web).secondary.to_dict() == secondary_after_each(web)
    ours, plain = fastest(lambda: anime.keystones(web)), fastest(lambda: secondary_after_each(web))
    report("Each removal in the Weddell Sea: ms", 1000 * ours)
    report("Each removal in the Weddell Sea: over the dense twin", ours / plain, at_most=0.1)


def restorations():
    """The pool has many needs. It is cut down so that its baseline lacks 200 species."""
    rules = {"need_threshold": 1}
    pool = anime.generate_pool(species=300, objects_per_species=0, p_need=0.008, seed=1)
    baseline = anime.restorations(pool, size=1, **rules).attrs["baseline"]
    missing = [name for name in pool.species if name not in baseline][:200]
    pool = anime.Web.from_arrays(pool.arrays.keeping(np.isin(pool.names, [*baseline, *missing])))
    table = anime.restorations(pool, **rules)
    start = time.process_time()
    assert twin.as_dict(table) == twin.restorations(pool, **rules)
    plain = time.process_time() - start
    ours = fastest(lambda: anime.restorations(pool, **rules), clock=time.process_time)
    report("Restorations: missing species", len(pool.species) - len(table.attrs["baseline"]))
    report("Restorations: mean gain of a listed set while supported", table.while_supported.mean())
    report("Restorations, all pairs: ms", 1000 * ours)
    report("Restorations, all pairs: times as fast as the dense twin", plain / ours, at_least=50)


def stability():
    web = anime.niche_web(20, 0.15, seed=1)

    def draw(draws):
        """With some self-regulation, so that no structural shortcut spares the eigenvalues."""
        result = anime.stability(web, draws=draws, self_regulation=0.1, seed=1)
        return result, result.return_time_quartiles

    stack = np.concatenate(list(draw(1000)[0]._matrices.batches()))
    ours, bare = fastest(lambda: draw(1000), 15), fastest(lambda: np.linalg.eigvals(stack), 15)
    report("1,000 draws of 20 species: ms", 1000 * ours)
    report("1,000 draws of 20 species: over the bare eigenvalues", ours / bare, at_most=1.5)
    few, many = (peak_mb(lambda draws=draws: draw(draws)) for draws in (10_000, 100_000))
    report("Peak MB with 10,000 draws", few)
    report(
        "Bytes per further draw, of which the results are 9",
        (many - few) * 1e6 / 90_000,
        at_most=9.5,
    )


def flows():
    rng = np.random.default_rng(1)
    requirement, distinguishability = 10 ** rng.uniform(-3, 3, 500), rng.uniform(0.05, 0.95, 500)
    anime.flows({"requirement": requirement, "distinguishability": distinguishability})


def main():
    keystones()
    restorations()
    stability()
    seconds, memory = in_new_process("-m", __spec__.name, "flows")
    report("Flows of 500 species, whole process: seconds", seconds)
    report("Flows of 500 species, whole process: MB", memory, at_most=200)
    ours, numpy = (
        min(in_new_process(*arguments)[0] for _ in range(10))
        for arguments in (("-m", "anime", "--help"), ("-c", "import numpy"))
    )
    report("anime --help over importing numpy", ours / numpy, at_most=3)


if __name__ == "__main__":
    with threadpool_limits(1):
        flows() if sys.argv[1:] == ["flows"] else main()
