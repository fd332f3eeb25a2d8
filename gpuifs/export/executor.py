"""Runs tasks in this process, or on a Dask cluster. Tasks and results travel whole, so no disk is shared."""

import contextlib
import itertools
import logging
import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any, Protocol, TypeVar

from gpuifs.errors import GpuifsError, InputError, Notes, RenderError, collecting_warnings, extra, quoted
from gpuifs.gpu.gl.context import TURN_VARIABLE
from gpuifs.model.budget import Progress, ignore_progress, part_of, whole_number

Outcome = TypeVar("Outcome")
Task = Callable[[Any, Any, Progress], Outcome]
"""Takes what all tasks share, its own item, and a Progress."""

_CONNECT_SECONDS = 10
_MAX_WORKERS = 256


class Executor(Protocol):
    def run(
        self, task: Task[Outcome], shared: Any, items: Mapping[int, Any], progress: Progress
    ) -> Iterator[tuple[int, Outcome]]:
        """Gives each item's key and outcome, roughly in order. Warnings are passed on once."""


def once(executor: Executor, task: Task[Outcome], shared: Any) -> Outcome:
    ((_, outcome),) = executor.run(task, shared, {0: None}, ignore_progress)
    return outcome


@contextlib.contextmanager
def executor_for(workers: int | None = None, scheduler: str | None = None) -> Iterator[Executor]:
    if workers is None and scheduler is None:
        yield _Alone()
        return
    if workers is not None and scheduler is not None:
        raise InputError("--workers starts a cluster and --scheduler joins one; give only one of them")
    distributed = extra("distributed", "cluster")
    with contextlib.ExitStack() as stack:
        address = scheduler
        if workers is not None:
            # Our tasks hold Python's lock for a while, and Dask would remark on each.
            stack.enter_context(extra("dask", "cluster").config.set({"distributed.admin.tick.limit": "1h"}))
            address = stack.enter_context(
                distributed.LocalCluster(
                    n_workers=whole_number("workers", workers, 1, _MAX_WORKERS),
                    threads_per_worker=1,
                    host="127.0.0.1",
                    dashboard_address=None,
                    scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                    memory_limit=0,
                    silence_logs=logging.CRITICAL,
                )
            )
        try:
            client = stack.enter_context(
                distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
            )
        except (OSError, ValueError, TypeError):
            raise RenderError(
                f"no Dask scheduler answers at {quoted(scheduler)}; "
                f"start one with 'dask scheduler', and give the address that it prints"
            ) from None
        yield _Cluster(client)


class _Alone:
    def __init__(self) -> None:
        self._notes = Notes()

    def run(
        self, task: Task[Outcome], shared: Any, items: Mapping[int, Any], progress: Progress
    ) -> Iterator[tuple[int, Outcome]]:
        for done, (key, item) in enumerate(items.items()):
            with collecting_warnings() as texts:
                outcome = task(shared, item, part_of(progress, done, len(items)))
            self._notes.tell(texts)
            yield key, outcome
            progress((done + 1) / len(items))


class _Cluster:
    def __init__(self, client: Any) -> None:
        self._client, self._notes = client, Notes()

    def run(
        self, task: Task[Outcome], shared: Any, items: Mapping[int, Any], progress: Progress
    ) -> Iterator[tuple[int, Outcome]]:
        """Only a few tasks are out at a time, so that results never pile up in memory."""
        distributed, client = extra("distributed", "cluster"), self._client
        if not client.nthreads():
            self._notes.tell(["the cluster has no workers yet; waiting for one"])
        with warnings.catch_warnings():
            # As a task and not as scattered data, it is sent again if the worker that held it dies.
            warnings.filterwarnings("ignore", "Sending large graph")
            held = client.submit(_unwrapped, _Opaque(shared), pure=False)
        waiting, finished = iter(items.items()), distributed.as_completed(loop=client.loop)
        keys: dict[Any, int] = {}
        try:
            for done in range(len(items)):
                for key, item in itertools.islice(
                    waiting, max(2 * len(client.nthreads()) + 1 - len(keys), 0)
                ):
                    future = client.submit(_on_worker, task, held, _Opaque(item), pure=False, priority=-key)
                    keys[future] = key
                    finished.add(future)
                future = next(finished)
                outcome, texts = _result(future)
                self._notes.tell(texts)
                yield keys.pop(future), outcome
                progress((done + 1) / len(items))
        finally:
            with contextlib.suppress(Exception):
                client.cancel(list(keys))


class _Opaque:
    """Dask looks inside tuples and dataclasses, and rebuilds them."""

    def __init__(self, value: Any) -> None:
        self.value = value


def _unwrapped(opaque: _Opaque) -> Any:
    return opaque.value


def _on_worker(task: Task[Outcome], shared: Any, item: _Opaque) -> tuple[Any, list[str]]:
    # Workers that are named by numbers, as a local cluster's are, take the machine's GPUs in turn.
    if str(name := extra("distributed", "cluster").get_worker().name).isdecimal():
        os.environ.setdefault(TURN_VARIABLE, str(name))
    try:
        with collecting_warnings() as texts:
            return task(shared, item.value, ignore_progress), texts
    except GpuifsError as error:
        return _Failed(error), []


class _Failed:
    """An error of ours comes back as a value, or the worker would log its traceback."""

    def __init__(self, error: GpuifsError) -> None:
        self.error = error


def _result(future: Any) -> tuple[Any, list[str]]:
    try:
        outcome, texts = future.result()
    except Exception as error:  # Whatever a cluster or its machines may raise.
        raise RenderError(
            f"a task failed on the cluster ({error!r:.200}); see that its workers have this version of gpuifs"
        ) from None
    if isinstance(outcome, _Failed):
        raise outcome.error
    return outcome, texts
