"""When a response starts, and how exactly. `trials` has a spike train for each trial and cell."""

from collections.abc import Sequence

import numpy as np

from .measures import Trains, within
from .readings import Reading
from .result import NOT_EXCITED, Measure

_FINEST_WINDOW_S = 0.0005
_CLEAR_ERRORS = 4.5  # some hundred windows are tried, and a thousandth of silent trials then passes
_CLEAR_SPIKES = 5  # from a noisy cell that silence never fired
_ONE_SD_UNDER, _JUST_BEFORE_SDS, _LEAST_KEPT = 0.16, 3, 0.25


def response_start(
    trials: Sequence[Trains], stop: float, spontaneous: Reading, *, varies: bool = True
) -> float | None:
    """The likeliest time of the first step up from the spontaneous rate; None if there is no clear one."""
    by_trial = [np.sort(np.concatenate(within(trial, 0, stop))) for trial in trials]
    times, cells = np.sort(np.concatenate(by_trial)), len(trials[0])
    if not spontaneous.mean:
        return float(times[0]) if len(times) >= (min(_CLEAR_SPIKES, len(trials)) if varies else 1) else None
    if (end := _end_of_first_excess(by_trial, cells, stop, spontaneous)) is None:
        return None
    candidates = times[times < end]
    found = np.arange(len(candidates), 0, -1)
    expected = spontaneous.mean * cells * len(trials) * (end - candidates + _FINEST_WINDOW_S / 10)
    log_likelihoods = np.where(found > expected, found * np.log(found / expected) - (found - expected), 0)
    return float(candidates[log_likelihoods.argmax()])


def median_latency_ms(
    trials: Sequence[Trains], stop: float, spontaneous: Reading, *, varies: bool
) -> Measure:
    if (start := response_start(trials, stop, spontaneous, varies=varies)) is None:
        return NOT_EXCITED
    return 1000 * float(np.nanmedian(evoked_spikes(trials, start, stop)))


def first_spikes(trials: Sequence[Trains], start: float, stop: float) -> np.ndarray:
    """Of shape (trials, cells), with NaN where a cell did not fire."""
    return np.array(
        [[train[0] if len(train) else np.nan for train in within(trial, start, stop)] for trial in trials]
    )


def evoked_spikes(trials: Sequence[Trains], start: float, stop: float) -> np.ndarray:
    """As `first_spikes`, less those of trials that fired just before the `start`.

    That may have been their answer, and their next spike, a spontaneous one, would swell the jitter.
    """
    firsts = first_spikes(trials, start, stop)
    if np.isnan(firsts).all():
        return firsts
    early, middle = np.nanquantile(firsts, [_ONE_SD_UNDER, 0.5])
    just_before = first_spikes(
        trials, start - max(_JUST_BEFORE_SDS * (middle - early), _FINEST_WINDOW_S), start
    )
    kept = np.where(np.isnan(just_before), firsts, np.nan)
    return kept if np.isfinite(kept).sum() > _LEAST_KEPT * np.isfinite(firsts).sum() else firsts


def jitter(firsts: np.ndarray) -> float:
    """The standard deviation of a cell's first spike about its own mean; NaN if none fired twice."""
    counts = np.isfinite(firsts).sum(axis=0)
    deviations = firsts - np.nansum(firsts, axis=0) / np.maximum(counts, 1)
    freedom = np.maximum(counts - 1, 0).sum()
    return float(np.sqrt(np.nansum(deviations**2) / freedom)) if freedom else np.nan


def _end_of_first_excess(
    by_trial: list[np.ndarray], cells: int, stop: float, spontaneous: Reading
) -> float | None:
    """Windows of every width are tried, so that a brief response shows, and so does a weak one."""
    bins = 2 ** int(np.ceil(np.log2(max(2 * stop / _FINEST_WINDOW_S, 2))))
    edges = np.linspace(0, stop, bins + 1)
    totals, ends = np.array([np.searchsorted(times, edges) for times in by_trial]), []
    for half in 2 ** np.arange(int(np.log2(bins))):
        counts = totals[:, 2 * half :: half] - totals[:, : -2 * half : half]
        cell_seconds = cells * edges[2 * half]
        expected = spontaneous.mean * cell_seconds
        # Cells may fire together, so the trials' own spread counts where it exceeds Poisson's.
        spread = counts.var(axis=0, ddof=1) if len(counts) > 2 else counts.mean(axis=0)
        variance = np.maximum(spread, expected) / len(counts) + (spontaneous.error * cell_seconds) ** 2
        excess = counts.mean(axis=0) - expected - 1 / len(counts)  # counts are whole, so one is spared
        ends += list(edges[2 * half :: half][excess > _CLEAR_ERRORS * np.sqrt(variance)][:1])
    return float(min(ends)) if ends else None
