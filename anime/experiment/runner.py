"""Running an experiment from start, or from where it stopped, to its archive."""

import itertools
import json
import logging
import zlib
from collections.abc import Mapping
from contextlib import ExitStack, closing, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict

from anime.archive.design import Document
from anime.archive.storage import Storage, is_hdf5
from anime.archive.upgrades import under_first_rules, with_tolerances_of
from anime.errors import AnimeError, InputError, at, counted
from anime.experiment import executors
from anime.experiment.batches import Batch
from anime.experiment.dispatch import Dispatcher
from anime.experiment.document import overridden, plain, read_document
from anime.experiment.functions import with_files_read
from anime.experiment.plan import Experiment
from anime.experiment.stages import STAGES
from anime.experiment.workspace import Workspace
from anime.files import PathLike, check_output
from anime.formats import ReadSettings
from anime.machine import claim
from anime.settings import whole
from anime.web import Web

if TYPE_CHECKING:
    from anime.inference.archive import Archive

Given = PathLike | Mapping[str, Any]
MAX_JOBS = 1024
_notes = logging.getLogger("anime")


class Cost(TypedDict):
    runs: int
    jobs: int
    seconds: float
    bytes: int


def run_experiment(
    experiment: Given,
    output: PathLike,
    *,
    set: Mapping[str, Any] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    overwrite: bool = False,
    progress: bool = True,
) -> "Archive":
    """Run an experiment, or resume it, and open its archive.

    `experiment` is a TOML file, an archive to run again, or a dict laid out like the file, whose
    "pool", or its "file", may be a `Web`. `set` changes settings, as in `{"assembly.steps": 500}`.
    The work goes to `jobs` local processes (by default one for each core), or to the Dask
    `scheduler` at that address. A run that fails is marked in the `error` column of `runs`, and the
    others go on.
    """
    if jobs is not None and scheduler is not None:
        raise InputError("jobs does not apply with a scheduler, whose workers do the work.")
    output, most_jobs = Path(output), _checked_jobs(jobs)
    check_output(output, overwrite=True)
    with claim(output), ExitStack() as cleanup:
        workspace = Workspace(output, overwrite, cleanup)
        earlier = _earlier_settings(workspace)
        plan = load(experiment, set or {}, workspace.seed, workspace.is_of_first_release, earlier)
        if function := plan.functions.staying_here():
            if scheduler is not None or (jobs is not None and most_jobs > 1):
                raise InputError(
                    f"The function {function.name} cannot be sent to other processes, because it "
                    "is written in R or refers to something like an open file. Use jobs=1, or put "
                    'it in a Python file and name it, as in {function = "rules.py:risk"}.'
                )
            most_jobs = 1
        workspace.take_up(plan)
        missing = sum(map(len, workspace.missing))
        if done := (plan.design.cases - missing) * len(plan.design.scenarios):
            _notes.info(f"{done:,} of {counted(plan.design.runs, 'run')} are done already.")
        executor = _executor(plan, min(most_jobs, missing), scheduler if missing else None)
        try:
            with closing(executor):
                workspace.prepare()
                Dispatcher(workspace, executor, progress and missing > 0).run()
            workspace.finish()
        except KeyboardInterrupt:
            _notes.warning("Finished runs are kept. Run the same command again to go on.")
            raise
        except InputError:
            raise
        except (AnimeError, OSError) as error:
            remedy = "Finished runs are kept: put that right, then run the same command again."
            raise AnimeError(f"{error} {remedy}") from None

    from anime.inference.archive import Archive

    return Archive(output)


def estimate_experiment(
    experiment: Given, *, set: Mapping[str, Any] | None = None, jobs: int | None = None
) -> Cost:
    """Check an experiment, and estimate its `runs`, `seconds` and `bytes` from a few trial runs."""
    jobs = _checked_jobs(jobs)
    plan = load(experiment, set or {}, None)
    executors.compile_kernels(plan)
    # Multiples of the golden ratio spread the trial cases evenly over the sweep.
    spread = (
        int((0.5 + trial * 0.6180339887) % 1 * plan.design.cases)
        for trial in range(plan.design.cases)
    )
    cases = list(itertools.islice(spread, 300))
    points = list(map(plan.point_of, cases))
    trial = replace(Batch.of(plan, range(len(cases)), 2.0), points=points, point_count=len(cases))
    finished = trial.compute()
    share = plan.design.cases / len(finished.cases)
    jobs = 1 if plan.functions.staying_here() else min(jobs, plan.design.cases)
    return {
        "runs": plan.design.runs,
        "jobs": jobs,
        "seconds": finished.seconds * share / jobs,
        "bytes": round(len(zlib.compress(finished.content, 1)) * share),
    }


def load(
    source: Given,
    changes: Mapping[str, Any],
    seed: int | None,
    first_rules: bool = False,
    earlier: Document | None = None,
) -> Experiment:
    """Read and check an experiment.

    Where it is silent it gets `seed`, the solver's tolerances from the settings of an `earlier`
    attempt, and if asked the first release's rules.
    """
    known: dict[str, Web] = {}
    if isinstance(source, Mapping):
        document, folder, place = plain(source), Path(), None
        document |= {name: {} for name in STAGES if document.get(name) == []}  # R's empty list()
        pool = document.get("pool", {})
        pool = {"file": pool} if isinstance(pool, Web) else pool
        if isinstance(pool, dict) and isinstance(web := pool.get("file"), Web):
            document["pool"] = pool | (name := {"file": "(a Web from Python)"})
            known[json.dumps(name | ReadSettings.parse({}).resolved(), sort_keys=True)] = web
    else:
        place = Path(source)
        folder = place.parent
        if is_hdf5(place):
            with closing(Storage(place)) as storage:
                document, known = storage.as_given, storage.webs
                earlier = earlier or storage.document
        else:
            document = read_document(place)
    with at(place) if place else nullcontext():
        document = overridden(document, with_files_read(changes, folder))
        if document.get("seed") is None:
            document["seed"] = seed
        if first_rules and document != (document := under_first_rules(document)):
            _notes.info(
                "The output was begun by anime 0.1, so it keeps that release's rules for needs in "
                "the dynamics and for matching. For the present ones, start anew with --overwrite."
            )
        return Experiment(with_tolerances_of(earlier or {}, document), folder, known)


def _earlier_settings(workspace: Workspace) -> Document | None:
    if workspace.archive:
        return workspace.archive.document
    return (
        workspace.manifest["settings"] if workspace.manifest and not workspace.overwrite else None
    )


def _checked_jobs(jobs: int | None) -> int:
    if jobs is None:
        return executors.available_cores()
    if (count := whole(jobs)) is None or not 1 <= count <= MAX_JOBS:
        raise InputError(f"jobs is {jobs!r}. Give a whole number from 1 to {MAX_JOBS}.")
    return count


def _executor(plan: Experiment, jobs: int, scheduler: str | None) -> executors.Executor:
    if scheduler is not None:
        return executors.Dask(scheduler)
    return executors.LocalProcesses(jobs, plan) if jobs > 1 else executors.Executor()
