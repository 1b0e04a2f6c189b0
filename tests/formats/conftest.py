import pytest

import anime


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("files")


@pytest.fixture(scope="module")
def saved(folder):
    """Save text or bytes to a file, and give its path."""

    def save(content, name="web.csv"):
        path = folder / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture(scope="module")
def web_of(saved):
    """Read a web from the contents of its files."""

    def read(content, **settings):
        for name in {"needs", "avoids", "traits"} & set(settings):
            settings[name] = saved(settings[name], f"{name}.csv")
        return anime.read(saved(content), **settings)

    return read


@pytest.fixture(scope="session")
def pond():
    """An invented community with all that a web can hold. tests/data/formats has its files."""
    return anime.Web(
        [
            *[("willow", "basal"), ("=1+1", "basal"), ("beaver", "willow")],
            *[("caddis, larva", "litter"), ("trout", "caddis, larva"), ("trout", "trout")],
        ],
        [("=1+1", "pond"), ("trout", "pond")],
        [("beaver", "pond"), ("beaver", "litter")],
        species=["trout", "willow", "=1+1", "beaver", "caddis, larva", " Ñandú"],
        objects=["litter", "pond", "dam"],
        traits={"mass": {"beaver": 18.5, "trout": 0.25}, "tag": {"beaver": "007", "trout": "NA"}},
        mass_unit="kg",
        pool_counts={"trout": (3, 2)},
    )


@pytest.fixture(scope="session")
def counts():
    """Species, feeding links and producers."""
    return lambda web: (len(web.species), web.assimilates[:, 1:].nnz, len(web.producers))
