"""Running tasks in order: here, in local workers, or on a cluster. The results are the same."""

import gc
import os
import signal
import sys
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any, TypeVar

from ..errors import CochlearOnsetError, CochlearOnsetWarning, collecting_warnings, warn
from ..patching import replaced
from .cache import FOLDER_VARIABLE, cache_folder
from .cluster import connected
from .options import OBJECTS_BETWEEN_COLLECTIONS, Options, options, using

Task = TypeVar("Task")
Result = TypeVar("Result")
Submit = Callable[..., Any]

_IDLE_S = 60
_TASKS_AHEAD = 3  # for each worker: enough to keep it busy, few enough to keep memory flat


def worker_count() -> int:
    import multiprocessing

    if multiprocessing.current_process().daemon:  # as in a Pool, whose workers may not have children
        return 1
    return options().jobs or _cores()


@cache
def _cores() -> int:
    from joblib import cpu_count

    return cpu_count()


def run_tasks(
    function: Callable[[Task], Result], tasks: Iterable[Task], count: int, *, threads: bool = False
) -> Iterator[Result]:
    """``function(task)`` for each of `count` tasks, in their order.

    `threads` is for tasks that wait on a compiled program and return too much to copy between processes.
    """
    alone = replace(options(), jobs=1, scheduler=None, progress=False)
    if options().scheduler is not None and not threads:
        with connected(options().scheduler) as (submit, workers):
            yield from _in_order(submit, workers, function, tasks, alone)
    elif count <= 1 or worker_count() <= 1:
        for task in tasks:
            with single_threaded_blas():
                result = function(task)
            yield result
    else:
        with (_threads if threads else _processes)(worker_count()) as submit:
            yield from _in_order(submit, worker_count(), function, tasks, alone)


def start_workers(function: Callable[..., object]) -> None:
    """Local workers start, and import what `function` needs, while the caller gets their tasks ready."""
    if options().scheduler is None and worker_count() > 1:
        with _processes(worker_count()) as submit:
            for _ in range(worker_count()):
                submit(callable, function)


def run_tasks_with_warnings(
    function: Callable[[Task], Result], tasks: Iterable[Task], count: int
) -> Iterator[Result]:
    """As `run_tasks`, for warnings that only the task can find."""
    for result, messages in run_tasks(partial(_with_warnings, function), tasks, count):
        for message in messages:
            warn(message)
        yield result


def _with_warnings(function: Callable[[Task], Result], task: Task) -> tuple[Result, list[str]]:
    with collecting_warnings() as messages:
        return function(task), messages


def _in_order(
    submit: Submit, workers: int, function: Callable[[Task], Result], tasks: Iterable[Task], chosen: Options
) -> Iterator[Result]:
    pending: deque[Any] = deque()
    for task in tasks:
        pending.append(submit(_run_task, function, task, chosen))
        if len(pending) >= _TASKS_AHEAD * workers:
            yield pending.popleft().result()
    while pending:
        yield pending.popleft().result()


def _run_task(function: Callable[[Task], Result], task: Task, chosen: Options) -> Result:
    with using(chosen), single_threaded_blas():
        return function(task)


@contextmanager
def _threads(workers: int) -> Iterator[Submit]:
    executor = ThreadPoolExecutor(workers)
    try:
        with single_threaded_blas():
            yield executor.submit
    finally:
        executor.shutdown(cancel_futures=True)


@lru_cache(maxsize=1)
def _pool(workers: int, folder: Path, environment: tuple[tuple[str, str], ...]) -> Any:
    """Kept for the next call from the same working `folder`, and apart from the one that joblib reuses."""
    # Unlike multiprocessing, loky neither forks a process with threads nor reruns the user's script.
    from joblib.externals.loky import ProcessPoolExecutor

    return ProcessPoolExecutor(
        workers, timeout=_IDLE_S, env=dict(environment), initializer=_start_worker, initargs=(os.getpid(),)
    )


@contextmanager
def _processes(workers: int) -> Iterator[Submit]:
    shared = {FOLDER_VARIABLE: str(cache_folder()), "OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1"}
    # Or glibc hands each block's memory back to the system, and takes it again a page at a time.
    shared |= {"MALLOC_MMAP_THRESHOLD_": str(2**25), "MALLOC_TRIM_THRESHOLD_": str(2**26)}
    shared |= {name: os.environ[name] for name in ("PATH", "CXX") if os.environ.get(name)}
    executor = _pool(workers, Path.cwd(), tuple(shared.items()))
    try:
        yield executor.submit
    except GeneratorExit:
        raise  # the caller wants no more results, but another caller may be using the workers
    except BaseException as error:
        _pool.cache_clear()
        # With the workers dead, loky's own thread may trip over the tasks that it has just dropped.
        with replaced(threading, "excepthook", lambda _: None):
            executor.shutdown(kill_workers=True)
        if isinstance(error, BrokenExecutor):
            raise CochlearOnsetError(
                "a worker process died, perhaps out of memory; try fewer --jobs"
            ) from None
        raise


def _start_worker(parent: int) -> None:
    def end_with_parent() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    warnings.simplefilter("ignore", CochlearOnsetWarning)  # the parent gives them, once
    threading.Thread(target=end_with_parent, daemon=True).start()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)  # the parent's workers are not the child's

_blas_lock = threading.Lock()
_blas_users: list[Any] = []


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    """A threaded sum rounds differently with each number of threads."""
    with _blas_lock:
        _blas_users.append(
            _thread_pools("scipy.linalg" in sys.modules, "sklearn" in sys.modules).limit(limits=1)
        )
    try:
        yield
    finally:
        with _blas_lock:
            # Threads leave in any order; undoing the newest limit first leaves the original for the last.
            _blas_users.pop().restore_original_limits()


@cache
def _thread_pools(*loaded: bool) -> Any:
    """Finding the pools is slow, so it is repeated only when an import may have added one."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
