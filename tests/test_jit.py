import random
import signal
import sys

import numpy as np
import pytest

import anime
from anime import jit


def test_kernels_draw_the_generators_own_numbers_and_do_not_hold_on_to_it():
    @jit.kernel
    def fill(stream, out):
        for index in range(len(out)):
            out[index] = jit.uniform(stream)

    rng, out = np.random.default_rng(5), np.empty(9)
    references = sys.getrefcount(rng)
    fill(jit.Stream.of(rng), out)
    assert [*out, rng.random()] == list(np.random.default_rng(5).random(10))
    anime.assemble(anime.generate_pool(species=9, seed=rng), seed=rng)
    assert sys.getrefcount(rng) == references


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs POSIX timers")
@pytest.mark.filterwarnings("ignore::pytest.PytestUnraisableExceptionWarning")
def test_an_interrupt_at_any_moment_stays_an_interrupt():
    def work():
        anime.assemble(anime.generate_pool(species=20, seed=0), steps=300, seed=0)

    work()
    moments, interrupts = random.Random(0), 0
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        for _ in range(500):
            try:
                signal.setitimer(signal.ITIMER_REAL, moments.uniform(1e-5, 1e-3))
                for _ in range(200):
                    work()
            except KeyboardInterrupt:
                interrupts += 1
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
    assert interrupts > 490  # Python itself drops one that lands in a finalizer.


def test_the_cache_follows_every_kernel_file_and_needs_no_writable_folder(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    folders = []
    for version in "12":
        (tmp_path / "callee.py").write_text(f"import anime.jit  # {version}")
        folders.append(jit._cache_folder.__wrapped__(tmp_path))
    assert folders[0] != folders[1]
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "callee.py"))
    assert jit._cache_folder.__wrapped__(tmp_path / "callee.py") is None


def test_a_parcel_gives_back_the_very_arrays_and_numbers():
    pack, unpack = jit.packing((np.zeros(0), (True, 0.0, np.zeros(0, np.uint32))))

    @jit.kernel
    def there_and_back(values, parcel):
        pack(values, parcel)
        out, (flag, number, places) = unpack(parcel)
        out[places[1]] = number + flag + len(places)

    out, places = np.zeros(3), np.array([0, 2], np.uint32)
    there_and_back((out, (True, 0.5, places)), np.empty(jit.PARCEL, np.uint8))
    assert out.tolist() == [0, 0, 3.5]
