"""Runs tasks in this process, or on a Dask cluster. Tasks and results travel whole, so no disk is shared."""

import contextlib
import itertools
import logging
import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Protocol, TypeVar

from gpuifs.errors import GpuifsError, InputError, Notes, RenderError, collecting_warnings, extra, quoted
from gpuifs.gpu.gl.choices import TURN_VARIABLE, choosing, words_to_pass_on
from gpuifs.model.budget import Progress, ignore_progress, part_of, whole_number

Outcome = TypeVar("Outcome")
Task = Callable[[Any, Any, Progress], Outcome]
"""Takes what all tasks share, its own item, and a Progress."""

_CONNECT_SECONDS = 10
_MAX_WORKERS = 256
# One to work on and one that waits, so that a worker never idles and results never pile up in memory.
_TASKS_PER_WORKER = 2


class Executor(Protocol):
    """Runs one task for each of many items."""

    def run(
        self, task: Task[Outcome], shared: Any, items: Mapping[int, Any], progress: Progress
    ) -> Iterator[tuple[int, Outcome]]:
        """Give each item's key and outcome, roughly in order. A warning that repeats is passed on once."""

    def on_each_worker(self, task: Task[Outcome], shared: Any) -> list[Outcome]:
        """Run a short task that has no item of its own on every worker, and give at least one outcome."""


def once(executor: Executor, task: Task[Outcome], shared: Any) -> Outcome:
    """Run a task that has no item of its own, where the other tasks will run."""
    ((_, outcome),) = executor.run(task, shared, {0: None}, ignore_progress)
    return outcome


@contextlib.contextmanager
def executor_for(workers: int | None = None, scheduler: str | None = None) -> Iterator[Executor]:
    """Start a local cluster of `workers`, or join the one at `scheduler`. With neither, use this process."""
    if workers is not None and scheduler is not None:
        raise InputError("--workers starts a cluster and --scheduler joins one; give only one of them")
    if workers is not None:
        with _local_cluster(workers) as cluster, _connect(cluster) as client:
            yield _OnCluster(client)
    elif scheduler is not None:
        with _connect(scheduler) as client:
            yield _OnCluster(client)
    else:
        yield _InProcess()


@contextlib.contextmanager
def _local_cluster(workers: int) -> Iterator[Any]:
    """Start worker processes that only this machine can reach."""
    distributed = extra("distributed", "cluster")
    dask = extra("dask", "cluster")
    # Our tasks hold Python's lock for a while, and Dask would remark on each.
    with (
        dask.config.set({"distributed.admin.tick.limit": "1h"}),
        distributed.LocalCluster(
            n_workers=whole_number("workers", workers, 1, _MAX_WORKERS),
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            memory_limit=0,
            silence_logs=logging.CRITICAL,
        ) as cluster,
    ):
        yield cluster


def _connect(scheduler: Any) -> Any:
    """Give a Dask client of a cluster, or of the scheduler at an address."""
    distributed = extra("distributed", "cluster")
    try:
        return distributed.Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError):
        raise RenderError(
            f"no Dask scheduler answers at {quoted(scheduler)}; "
            f"start one with 'dask scheduler', and give the address that it prints"
        ) from None


class _InProcess:
    """Runs tasks here, one after another."""

    def __init__(self) -> None:
        self._notes = Notes()

    def run(
        self, task: Task[Outcome], shared: Any, items: Mapping[int, Any], progress: Progress
    ) -> Iterator[tuple[int, Outcome]]:
        for done, (key, item) in enumerate(items.items()):
            with collecting_warnings() as warned:
                outcome = task(shared, item, part_of(progress, done, len(items)))
            self._notes.tell(warned)
            yield key, outcome
            progress((done + 1) / len(items))

    def on_each_worker(self, task: Task[Outcome], shared: Any) -> list[Outcome]:
        return [once(self, task, shared)]


class _OnCluster:
    """Runs tasks on a Dask cluster, with only a few of them out at a time."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._variables = words_to_pass_on()
        self._notes = Notes()

    def run(
        self, task: Task[Outcome], shared: Any, items: Mapping[int, Any], progress: Progress
    ) -> Iterator[tuple[int, Outcome]]:
        client = self._client
        if not client.nthreads():
            self._notes.tell(["the cluster has no workers yet; waiting for one"])
        shared_future = self._send(shared)
        waiting = iter(items.items())
        completed = extra("distributed", "cluster").as_completed(loop=client.loop)
        key_of_future: dict[Any, int] = {}
        try:
            for done in range(len(items)):
                # Workers may come and go, and one task is out even while there are none.
                room = _TASKS_PER_WORKER * len(client.nthreads()) + 1 - len(key_of_future)
                for key, item in itertools.islice(waiting, max(room, 0)):
                    future = client.submit(
                        _in_task,
                        task,
                        shared_future,
                        _Opaque(item),
                        self._variables,
                        pure=False,
                        priority=-key,
                    )
                    key_of_future[future] = key
                    completed.add(future)

                future = next(completed)
                outcome, warned = _result(future)
                self._notes.tell(warned)
                yield key_of_future.pop(future), outcome
                progress((done + 1) / len(items))
        finally:
            with contextlib.suppress(Exception):
                client.cancel(list(key_of_future))

    def on_each_worker(self, task: Task[Outcome], shared: Any) -> list[Outcome]:
        # A worker that dies meanwhile is passed over.
        replies = self._client.run(_on_worker, task, shared, None, self._variables, on_error="ignore")
        outcomes = []
        for outcome, warned in replies.values():
            self._notes.tell(warned)
            outcomes.append(_unless_failed(outcome))
        # If there is no worker yet, this waits for one.
        return outcomes or [once(self, task, shared)]

    def _send(self, shared: Any) -> Any:
        """Put what all tasks share on the cluster, and give its future."""
        with warnings.catch_warnings():
            # As a task and not as scattered data, it is sent again if the worker that held it dies.
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(_unwrapped, _Opaque(shared), pure=False)


class _Opaque:
    """Hides a value from Dask, which looks inside tuples and dataclasses, and rebuilds them."""

    def __init__(self, value: Any) -> None:
        self.value = value


def _unwrapped(opaque: _Opaque) -> Any:
    return opaque.value


class _Failed:
    """Carries an error of ours back as a value. Were it raised, the worker would log its traceback."""

    def __init__(self, error: GpuifsError) -> None:
        self.error = error


def _in_task(task: Task[Outcome], shared: Any, item: _Opaque, variables: dict[str, str]) -> Any:
    """Do what `_on_worker` does, as a task of Dask's."""
    worker = extra("distributed", "cluster").get_worker()
    return _on_worker(task, shared, item.value, variables, worker)


def _on_worker(
    task: Task[Outcome], shared: Any, item: Any, variables: dict[str, str], dask_worker: Any
) -> tuple[Any, list[str]]:
    """Run a task in a worker's process, with the user's choices, and give its outcome and its warnings."""
    # Workers that are named by numbers, as a local cluster's are, take the machine's GPUs in turn.
    name = str(dask_worker.name)
    if name.isdecimal() and not os.environ.get(TURN_VARIABLE):
        os.environ[TURN_VARIABLE] = name
    try:
        with choosing(variables), collecting_warnings() as warned:
            return task(shared, item, ignore_progress), warned
    except GpuifsError as error:
        return _Failed(error), []


def _result(future: Any) -> tuple[Any, list[str]]:
    """Give the outcome and the warnings of a completed task, or raise its error here."""
    try:
        outcome, warned = future.result()
    except Exception as error:  # Whatever a cluster or its machines may raise.
        raise RenderError(
            f"a task failed on the cluster ({error!r:.200}); see that its workers have this version of gpuifs"
        ) from None
    return _unless_failed(outcome), warned


def _unless_failed(outcome: Any) -> Any:
    if isinstance(outcome, _Failed):
        raise outcome.error
    return outcome
