"""SciPy's second-order-section filter, without the second or more that importing ``scipy.signal`` takes."""

import importlib.machinery
import importlib.util
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np


def filter_in_place(sections: np.ndarray, signals: np.ndarray, states: np.ndarray) -> None:
    """Shapes: (sections, 6), (signals, samples) and (signals, sections, 2)."""
    _loop()(sections, signals, states)


def public_loop(sections: np.ndarray, signals: np.ndarray, states: np.ndarray) -> None:
    from scipy.signal import sosfilt

    signals[:], states.swapaxes(0, 1)[:] = sosfilt(sections, signals, zi=states.swapaxes(0, 1))


@cache
def _loop() -> Callable[[np.ndarray, np.ndarray, np.ndarray], None]:
    """The compiled loop behind ``sosfilt`` is private to SciPy, so it is used only if it acts as expected."""
    import scipy

    folder = Path(scipy.__file__).parent / "signal"
    spec = importlib.machinery.PathFinder.find_spec("scipy.signal._sosfilt", [str(folder)])
    if spec is None or spec.loader is None:
        return public_loop
    impulse = np.array([[1.0, 0, 0]])
    try:
        module = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(module)
        module._sosfilt(np.array([[1, 0, 0, 1, -0.5, 0]]), impulse, np.zeros((1, 1, 2)))
    except (ImportError, AttributeError, TypeError, ValueError):
        return public_loop
    return module._sosfilt if impulse.tolist() == [[1, 0.5, 0.25]] else public_loop
