"""Extending an archive that another program has rewritten, or that is damaged, loses nothing."""

import shutil
import subprocess

import h5py
import pytest

import anime
from anime import AnimeError, InputError
from anime.archive import chunks, storage
from tests.experiment.tables import assert_same_tables

DOCUMENT = {
    "seed": 1,
    "pool": anime.food_chain(3),
    "assembly": {"steps": 20, "rules": "island"},
    "scenario": [{"at": 10, "remove": "species", "count": 1}],
}


def run(path, replicates, **changes):
    document = DOCUMENT | {"replicates": replicates} | changes
    anime.run_experiment(document, path, jobs=1, progress=False).close()
    return path


@pytest.fixture(scope="module")
def archives(tmp_path_factory):
    folder = tmp_path_factory.mktemp("extending")
    return run(folder / "short.h5", 2), run(folder / "long.h5", 3)


@pytest.fixture
def old(archives, tmp_path):
    return shutil.copy(archives[0], tmp_path / "old.h5")


def store_again(path, convert=lambda values: values, **how):
    """Rewrite the columns of the long tables, as a user of h5py might."""
    with h5py.File(path, "r+") as file:
        for table in file["index"].keys() - {"web"}:
            for name in list(file[table]):
                values = file[table].pop(name)[:]
                file[table].create_dataset(name, data=convert(values), **how)


OURS = {"compression": "gzip", "shuffle": True, "chunks": (16_384,), "maxshape": (None,)}


@pytest.mark.parametrize(
    "how",
    [
        {},
        OURS | {"shuffle": False},
        OURS | {"chunks": (100,)},
        OURS | {"fletcher32": True},
        OURS | {"convert": lambda values: values.astype(values.dtype.newbyteorder(">"))},
        OURS | {"convert": lambda values: values.astype(f"{values.dtype.kind}8")},
        OURS | {"convert": lambda values: values[:-5]},
    ],
    ids=["plain", "no shuffle", "small chunks", "checksums", "big-endian", "wider", "no padding"],
)
def test_an_archive_that_is_stored_in_another_way_extends(old, archives, how):
    store_again(old, **how)
    assert_same_tables(run(old, 3), archives[1], check_dtype=False)


@pytest.mark.skipif(not shutil.which("h5repack"), reason="needs h5repack")
@pytest.mark.parametrize("flags", ["-f GZIP=9", "-f GZIP=9 -m 1", "-f NONE"])
def test_h5repack_copes_with_an_archive_which_then_extends(archives, tmp_path, flags):
    repacked = tmp_path / "repacked.h5"
    subprocess.run(["h5repack", *flags.split(), archives[0], repacked], check=True)
    assert_same_tables(repacked, archives[0])
    assert_same_tables(run(repacked, 3), archives[1])


def damage_a_chunk(path):
    with h5py.File(path) as file:
        chunk = file["events/node"].id.get_chunk_info(0)
    with path.open("r+b") as file:
        file.seek(chunk.byte_offset + 10)
        file.write(b"damage")


@pytest.mark.parametrize(
    "damage", [damage_a_chunk, lambda path: store_again(path, lambda values: values[:3])]
)
def test_damage_is_found_before_any_work(old, damage):
    damage(old)
    before = old.read_bytes()
    with pytest.raises(InputError, match=r"is damaged.*left as it is"):
        run(old, 3)
    assert old.read_bytes() == before
    assert list(old.parent.iterdir()) == [old]


def test_a_type_that_would_round_the_new_runs_is_refused(old):
    store_again(old, lambda values: values.astype("f4") if values.dtype == float else values)
    with pytest.raises(AnimeError, match="time is stored as float32"):
        run(old, 3)


def test_a_new_file_with_other_values_never_replaces_the_old(old, archives, monkeypatch):
    before = old.read_bytes()
    with monkeypatch.context() as patch:
        patch.setattr(storage, "chunks_of", lambda dataset: chunks.compressed(dataset[:] + 1))
        with pytest.raises(AnimeError, match="did not read back"):
            run(old, 3)
    assert old.read_bytes() == before
    assert_same_tables(run(old, 3), archives[1])


def test_a_new_title_changes_no_result(old, archives):
    run(old, 2, title="Chains", description="What one loss costs.")
    with anime.open(old) as archive:
        assert archive.settings["title"] == "Chains"
        assert archive.settings["description"] == "What one loss costs."
    assert_same_tables(old, archives[0])
