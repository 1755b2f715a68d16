"""The connection to a Dask scheduler."""

from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any

from ..errors import CochlearOnsetError
from ..version import __version__
from .progress import announce

_CONNECT_S = 5


@contextmanager
def client_for(scheduler: Any) -> Iterator[Any]:
    """A client for an address, closed afterwards. A client is passed through and left open."""
    if not isinstance(scheduler, str):
        yield scheduler
        return
    try:
        from distributed import Client
    except ImportError:
        raise CochlearOnsetError("--scheduler needs Dask: install cochlear-onset[cluster]") from None
    with ExitStack() as stack:
        try:
            client = stack.enter_context(Client(scheduler, timeout=_CONNECT_S, set_as_default=False))
        except (OSError, ValueError) as error:
            raise CochlearOnsetError(f"{scheduler}: cannot reach a Dask scheduler there ({error})") from None
        yield client


@contextmanager
def connected(scheduler: Any) -> Iterator[tuple[Callable[..., Any], int]]:
    """A function that submits a task, and the number of tasks that the cluster runs at once."""
    with client_for(scheduler) as client:
        from distributed import KilledWorker

        if not client.nthreads():
            # The tasks go out all the same: they are what makes an adaptive cluster start workers.
            announce(f"waiting for a worker to join {client.scheduler.address}")
        try:
            # Workers that join later need tasks too.
            yield partial(_submit, client), max(2 * sum(client.nthreads().values()), 8)
        except (KilledWorker, CancelledError, ImportError) as error:
            cause = " ".join(str(error).split())
            raise CochlearOnsetError(f"the Dask cluster could not finish the work: {cause}") from None


def _submit(client: Any, function: Callable[..., Any], *arguments: Any) -> Any:
    import cloudpickle

    # Defined here, it travels as code: neither it nor the scheduler depends on the version installed there.
    def run_if_same_version(task: bytes, wanted: str) -> Any:
        import pickle
        import socket

        from cochlear_onset import __version__ as found

        if found != wanted:
            raise ImportError(f"a worker on {socket.gethostname()} has cochlear-onset {found}, not {wanted}")
        return pickle.loads(task)()

    task = cloudpickle.dumps(partial(function, *arguments))
    return client.submit(partial(run_if_same_version, task, __version__), pure=False)
