import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import anime

ODD_NAMES = ("</script><script>document.title='hacked'</script>", r"$\x$", "=1+1", "_a&b")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.fixture(scope="package")
def odd_web():
    """A web whose names would mean something to a browser, to matplotlib or to a spreadsheet."""
    markup, maths, formula, hidden = ODD_NAMES
    eats = [(markup, "basal"), (maths, "basal"), (hidden, maths)]
    return anime.Web(eats, [(maths, formula)], [(markup, formula)])


@pytest.fixture(scope="package")
def odd_archive(odd_web, tmp_path_factory):
    scenarios = [{"name": name, "at": 10, "remove": "engineers"} for name in ("<b>$\\y$", "_=2")]
    document = {"seed": 1, "replicates": 3, "pool": odd_web, "assembly": {"steps": 20}}
    document |= {"scenario": scenarios, "dynamics": {"until": 5}}
    return anime.run_experiment(document, tmp_path_factory.mktemp("odd") / "<i>.h5", jobs=1)


@pytest.fixture(scope="package")
def broad_archive(tmp_path_factory):
    """A sweep over six settings."""
    sweep = {"pool.species": [8, 12], "pool.p_need": [0, 0.1], "pool.p_assimilate": [0.1, 0.2]}
    sweep |= {"assembly.need_threshold": [0.2, 1], "assembly.epsilon": [0.01, 0.3]}
    sweep |= {"pool.objects_per_species": [0, 1]}
    document = {"seed": 1, "replicates": 2, "assembly": {"steps": 20}, "record": "series"}
    path = tmp_path_factory.mktemp("broad") / "broad.h5"
    return anime.run_experiment(document | {"sweep": sweep}, path, jobs=1)


@pytest.fixture(scope="package")
def valley(tmp_path_factory):
    """A food chain on 30 patches, of which a fifth or three fifths are destroyed at time 1."""
    names = [ODD_NAMES[0], *(f"patch {number}" for number in range(29))]
    x, y = np.random.default_rng(0).random((2, 30))
    assembly = {"rules": "island", "until": 4, "colonization_rate": 0.4, "dispersal_distance": 1}
    assembly["landscape"] = pd.DataFrame({"name": names, "x": x, "y": y})
    document = {"seed": 1, "replicates": 10, "pool": anime.Web([("hare", "grass")])}
    document |= {"assembly": assembly, "sweep": {"scenario.patches": [0.2, 0.6]}}
    document["scenario"] = {"at": 1, "habitable": False}
    return anime.run_experiment(document, tmp_path_factory.mktemp("valley") / "valley.h5", jobs=1)
