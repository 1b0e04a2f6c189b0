"""The three places where batches are computed: here, in local processes, and on Dask."""

import logging
import os
import signal
import threading
import time
from concurrent.futures import BrokenExecutor, Future
from importlib import import_module
from typing import Any

from anime.errors import AnimeError, InputError
from anime.experiment.batches import Batch, Finished
from anime.experiment.plan import Experiment
from anime.experiment.stages import STAGES


class Executor:
    """Computes each batch at once, in this process."""

    crashes: tuple[type[BaseException], ...] = ()  # how a worker's death is reported

    def slots(self) -> int:
        """How many batches to have under way."""
        return 1

    def submit(self, batch: Batch) -> Future[Finished]:
        future: Future[Finished] = Future()
        future.set_result(batch.compute())
        return future

    def close(self) -> None:
        """Stop all work now, and leave no process behind."""


class LocalProcesses(Executor):
    crashes = (BrokenExecutor,)

    def __init__(self, jobs: int, experiment: Experiment) -> None:
        self.jobs, self.experiment = jobs, experiment
        self.pool: Any = None

    def slots(self) -> int:
        return 2 * self.jobs

    def submit(self, batch: Batch) -> Future[Finished]:
        for _ in range(5):
            try:
                if self.pool is None:
                    self._start()
                return self.pool.submit(batch.compute)
            except BrokenExecutor as error:
                cause = error
                self.close()
        raise AnimeError(f"Worker processes do not start ({cause}). Try it with one job.")

    def close(self) -> None:
        if self.pool is not None:
            pool, self.pool = self.pool, None
            pool.shutdown(kill_workers=True)

    def _start(self) -> None:
        import loky

        threads = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
        self.pool = loky.ProcessPoolExecutor(
            self.jobs, initializer=_begin_worker, initargs=(os.getpid(),), env=threads
        )
        ready = self.pool.submit(os.getpid)
        compile_kernels(self.experiment)
        ready.result()


class Dask(Executor):
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise InputError(
                'scheduler needs Dask. Install anime with its extra: pip install ".[cluster]".'
            ) from None
        try:
            self.client = distributed.Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(
                f'scheduler is "{address}", which does not answer ({error}). '
                "Start one with `dask scheduler`, and give the address that it prints."
            ) from None
        self.crashes = (distributed.KilledWorker,)
        self.executor = self.client.get_executor(pure=False)
        self.threads, self.asked = -1, -float("inf")

    def slots(self) -> int:
        """Workers may come and go."""
        if time.monotonic() - self.asked > 2:
            if self.client.status != "running":
                raise AnimeError("The scheduler has gone.")
            threads = sum(self.client.nthreads().values())
            if threads == 0 != self.threads:
                logging.getLogger("anime").info("Waiting for workers to join the scheduler.")
            self.threads, self.asked = threads, time.monotonic()
        return max(2 * self.threads, 1)

    def submit(self, batch: Batch) -> Future[Finished]:
        return self.executor.submit(batch.compute)

    def close(self) -> None:
        self.client.close()


def available_cores() -> int:
    """The cores that this process may use, within any container's or batch system's limit."""
    import loky

    return loky.cpu_count()


def _begin_worker(parent: int) -> None:
    def follow_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle.
    if os.name == "posix":
        threading.Thread(target=follow_parent, daemon=True).start()
    import_module("anime.experiment.cases")


def compile_kernels(experiment: Experiment) -> None:
    """Use the kernels on a tiny pool, so that they are compiled once and not in every worker."""
    from anime.assembly.assemble import assemble
    from anime.generate.pool import generate_pool

    pool = generate_pool(species=5, seed=0)
    scenario = (
        {"at": 1, "remove": ["s1"], "instead": "matched"}
        if len(experiment.design.scenarios) > 1
        else None
    )
    assemblies = (point.setup.assembly for point in experiment.points)
    for rules in {assembly.rules for assembly in assemblies if assembly}:
        assemble(pool, steps=1, rules=rules, scenario=scenario, seed=0)
    for name in experiment.points[0].follow_ups:
        STAGES[name].warm_up(pool)
