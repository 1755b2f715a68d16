"""The ``cochlear-onset`` command: it parses, calls the Python API and prints."""

import gc
import importlib
import os
import signal
import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence
from contextlib import ExitStack
from typing import Any

from ..errors import CochlearOnsetError, CochlearOnsetWarning
from .number_lists import with_negative_lists_attached
from .output import NOTHING_DONE, complain
from .parser import build_parser


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status."""
    given = sys.argv[1:] if arguments is None else arguments
    options = build_parser().parse_args(with_negative_lists_attached(given))
    with ExitStack() as stack:
        _prepare_process(stack)
        try:
            status = _run(options, stack)
            sys.stdout.flush()
            return status
        except CochlearOnsetError as error:
            complain(error)
        except MemoryError:
            complain("out of memory; try fewer --jobs, or a smaller model")
        except KeyboardInterrupt:
            complain("interrupted")
            return 128 + signal.SIGINT
        except OSError as error:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or the flush at exit fails too
            if not isinstance(error, BrokenPipeError):
                complain(error)
    return NOTHING_DONE


def _run(options: Namespace, stack: ExitStack) -> int:
    # Imported only now, so that --help is quick.
    from ..jobs.cluster import client_for
    from ..jobs.options import OBJECTS_BETWEEN_COLLECTIONS, configure

    stack.callback(gc.set_threshold, *gc.get_threshold())
    gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
    given = vars(options)
    stack.enter_context(
        configure(
            device=given.get("device"),
            jobs=given.get("jobs"),
            scheduler=stack.enter_context(client_for(given.get("scheduler"))),
            cache=not given.get("no_cache"),
            progress=True,
            tables=not given.get("no_tables"),
        )
    )
    return importlib.import_module(f"{__name__}.{options.command}").run(options)


def _prepare_process(stack: ExitStack) -> None:
    seen = set()

    def show_once(message: Any, *_: Any, **__: Any) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            complain(message, kind="warning")

    stack.enter_context(warnings.catch_warnings())
    warnings.simplefilter("always", CochlearOnsetWarning)
    warnings.showwarning = show_once  # type: ignore[assignment]
    os.environ.setdefault("MPLBACKEND", "agg")
    # A kill then unwinds like an error, which removes unfinished files.
    previous = signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    stack.callback(signal.signal, signal.SIGTERM, previous)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
