"""Print how often each kind of finding speaks when nothing is true, and how often intervals cover.

`make calibrate` runs this. With `--write` it also puts the tables in docs/calibration.md.
"""

import re
from collections import defaultdict
from pathlib import Path

import click
import numpy as np
from tqdm import tqdm

from tests.calibration import experiments, fits

SIZES = 10, 30, 200
POPULATION = 4000
FEWEST_INTERVALS = 20  # printed, for their coverage to be given
PAGE = Path(__file__).parents[2] / "docs" / "calibration.md"


def tally(trial, replicates, count):
    """Return, for each claim, the results of so many trials."""
    rng, results = np.random.default_rng(replicates), defaultdict(list)
    for _ in range(count):
        for claim, result in trial(replicates, rng).items():
            results[claim].append(result)
    return results


def cell(results, count):
    if len(results) < FEWEST_INTERVALS:
        return "seldom given"
    given = f" of {len(results)}" if len(results) < 0.9 * count else ""
    return f"{np.mean(results):.1%}{given}"


def table(heading, rows, count):
    lines = [f"| {heading} | {' | '.join(map(str, SIZES))} |", "|---" * (1 + len(SIZES)) + "|"]
    for claim, by_size in rows.items():
        cells = (cell(by_size.get(size, []), count) for size in SIZES)
        lines.append(f"| {re.sub(',? covers$', '', claim)} | {' | '.join(cells)} |")
    return "\n".join(lines)


@click.command()
@click.option("--trials", default=400, help="Trials for each claim and number of replicates.")
@click.option("--only", help="Run only the cases whose name holds this text.")
@click.option("--write", is_flag=True, help="Put the tables in the manual.")
def main(trials, only, write):
    if only and write:
        raise click.UsageError("--write needs every case. Leave out --only.")
    makers = {case.__name__: lambda case=case: case(POPULATION) for case in experiments.CASES}
    makers |= {"InventedNumbers": lambda: experiments.invented_numbers, "Fits": lambda: fits.trials}
    rows = defaultdict(dict)
    for name in tqdm([name for name in makers if (only or "") in name], disable=None):
        trial = makers[name]()
        for size in SIZES:
            for claim, results in tally(trial, size, trials).items():
                rows[claim][size] = results
    covering = {claim: row for claim, row in rows.items() if claim.endswith(" covers")}
    false = {claim: row for claim, row in rows.items() if claim not in covering}
    tables = {"False claim": false, "Interval of": covering}
    for heading, claims in tables.items():
        text = table(heading, claims, trials)
        print(text, end="\n\n")
        if write:
            page = re.sub(rf"\| {heading} \|.*\n(\|.*\n)+", f"{text}\n", PAGE.read_text("utf-8"))
            PAGE.write_text(page, "utf-8")


if __name__ == "__main__":
    main()
