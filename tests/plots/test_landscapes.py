"""Maps and habitat loss show the numbers of the runs."""

import numpy as np
import pandas as pd
import pytest

import anime
from anime import InputError, plots
from anime.plots.landscapes import map_of
from anime.web import Landscape
from tests.plots.legibility import faults


def places(collection):
    return sorted(map(tuple, collection.get_offsets().tolist()))


def places_of(patches):
    return sorted(zip(patches.x, patches.y, strict=True))


def test_a_map_shows_richness_and_the_destroyed_patches(valley):
    patches = valley.run(1).patches
    with plots.journal(85):
        ax = plots.patch_map(valley, run=1)
    discs, crosses = ax.collections
    richness = dict(zip(map(tuple, discs.get_offsets().tolist()), discs.get_array(), strict=True))
    assert richness == patches[patches.habitable].set_index(["x", "y"]).richness.to_dict()
    assert places(crosses) == places_of(patches[~patches.habitable])
    assert not faults(ax.figure)


def test_a_map_shows_one_node_at_a_time(valley):
    run = valley.run(1)
    with_it, without_it = plots.patch_map(run, node="hare", time=0.9).collections
    has_it = run.census(time=0.9).hare.to_numpy()
    assert places(with_it) == places_of(run.patches[has_it])
    assert places(without_it) == places_of(run.patches[~has_it])
    with pytest.raises(InputError, match=r'node: "hair" .* "hare"'):
        plots.patch_map(run, node="hair")


def test_a_summary_without_coordinates_still_has_a_map(experiment, pond):
    assembly = {"rules": "island", "until": 1, "landscape": pd.DataFrame({"name": list("abc")})}
    assembly["connectivity"] = np.ones((3, 3)) - np.eye(3)
    archive = experiment({"pool": pond, "assembly": assembly, "record": "summary", "replicates": 1})
    (discs,) = plots.patch_map(archive).collections
    assert discs.get_array().tolist() == archive.table("patches").richness.tolist()
    assert len(set(places(discs))) == 3
    with pytest.raises(InputError, match='record = "events"'):
        plots.patch_map(archive, node="beaver")


def test_neighbours_across_the_date_line_stay_neighbours():
    coordinates = np.array([[179.5, 60], [-179.5, 60]])
    drawn = map_of(Landscape(("a", "b"), np.ones(2), coordinates=coordinates, is_geographic=True))
    assert (np.ptp(drawn.x), drawn.aspect) == pytest.approx((1, 2))


def test_occupancy_against_the_habitat_left(valley):
    with plots.journal(85):
        ax = plots.habitat_loss(valley, highlight="hare")
    habitat, occupancy = ax.lines[0].get_data()
    assert habitat == pytest.approx([0.4, 0.8, 1])
    hare = valley.table("fates").query("node == 'hare'").final_occupancy.to_numpy()
    assert occupancy == pytest.approx([hare[first::4].mean() for first in (3, 1, 0)])
    assert not faults(ax.figure)


def test_one_patch_has_no_map_and_loses_no_habitat(pond, odd_archive):
    with pytest.raises(InputError, match="single patch"):
        plots.patch_map(anime.assemble(pond, steps=3))
    with pytest.raises(InputError, match="habitable = false"):
        plots.habitat_loss(odd_archive)
    with pytest.raises(InputError, match="local applies to a landscape"):
        plots.richness(odd_archive, local=True)
