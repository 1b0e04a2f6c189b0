"""How the cost of biomass dynamics grows with the web. Each run has a process of its own.

The assembled webs come from pools with the default number of links per species, and from pools
with the default link probabilities, in which links per species rise with size.
"""

import pickle
import subprocess
import sys
import tempfile
from pathlib import Path

import anime
from tests.benchmarks.timing import report

WEDDELL = Path(__file__).parents[3] / "shared" / "webs" / "weddell_sea" / "Wedd_mass_complete.dat"
MODELS = ("scaled", "unscaled", "nutrients", "genin")
RUN = """
import pickle, resource, sys, time
import anime
from threadpoolctl import threadpool_limits

web, model = pickle.loads(open(sys.argv[1], "rb").read()), sys.argv[2]
anime.simulate(anime.Web([("b", "a")]), model=model).jacobian()
anime.simulate(anime.Web([("b", "a")]), growth=0)
with threadpool_limits(1):
    start = time.process_time()
    summary = anime.simulate(web, model=model, seed=1).summary()
    seconds = time.process_time() - start
per_mb = 1e6 if sys.platform == "darwin" else 1e6 / 1024
print(seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / per_mb, summary["persistence"])
"""


def assembled(species, need_threshold=0.2, **links):
    """A community of about the whole pool, since with a small sigma few are eaten to death."""
    pool = anime.generate_pool(species=species, seed=1, **links)
    risk = {"sigma": 0.01, "epsilon": 0.001, "need_threshold": need_threshold}
    return anime.assemble(pool, steps=5 * species, seed=1, **risk).community()


def run(title, web):
    """Report each model on `web`, and return their times."""
    links = web.assimilates.nnz - len(web.producers)
    print(f"{title}: {len(web.species):,} species, {len(web.objects)} objects, {links:,} links")
    times = {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "web.pickle")
        path.write_bytes(pickle.dumps(web))
        for model in MODELS:
            output = subprocess.check_output([sys.executable, "-c", RUN, path, model], text=True)
            times[model], memory, persistence = map(float, output.split())
            report(f"  {model}: CPU seconds ({persistence:.0%} persist)", times[model])
            report(f"  {model}: peak MB", memory, at_most=1000)
    return times


def main():
    if WEDDELL.exists():
        run("Weddell Sea", anime.read(WEDDELL))
    else:
        print("The Weddell Sea web is not beside the checkout, so it is left out.")
    small, _, large = (
        run("Same links per species", assembled(size, p_assimilate=4 / size, p_need=1.6 / size))
        for size in (200, 600, 2000)
    )
    for model in MODELS:
        report(f"{model}: cost of 2,000 species over that of 200", large[model] / small[model])
    run("Default link probabilities", assembled(2000, need_threshold=0))


if __name__ == "__main__":
    main()
