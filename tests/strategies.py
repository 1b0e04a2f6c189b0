"""Small arbitrary webs for property tests: loops, self-links and idle objects included."""

from hypothesis import strategies as st

from anime import Web

thresholds = st.sampled_from([0, 0.2, 1 / 3, 0.5, 1])
seeds = st.integers(0, 2**32)


@st.composite
def webs(draw, most_species=8, most_objects=4):
    species = [f"s{i}" for i in range(draw(st.integers(1, most_species)))]
    objects = [f"o{i}" for i in range(draw(st.integers(0, most_objects)))]

    def links(targets, least, most):
        some = st.lists(st.sampled_from(targets), min_size=least, max_size=most)
        return [(name, target) for name in species for target in draw(some)] if targets else []

    return Web(
        [(species[0], "basal"), *links(["basal", *species, *objects], 1, 3)],
        [pair for pair in links(["basal", *species, *objects], 0, 2) if pair[0] != species[0]],
        links(objects, 0, 2),
        species=species,
        objects=objects,
    )
