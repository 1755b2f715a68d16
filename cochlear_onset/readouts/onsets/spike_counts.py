"""Several populations' spikes, counted in bins of time for each channel."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from ...auditory.ear import Heard


def counts_in_bins(
    blocks: Iterable[tuple[Heard, int]], populations: Sequence[str], channels: int, bin_steps: int
) -> Iterator[np.ndarray]:
    """Arrays of (bins, channels, populations). Each block comes with the step at which it ends."""
    first_bin, open_bin = 0, np.zeros((channels, len(populations)), np.float32)
    end = 0
    for heard, end in blocks:
        bins = end // bin_steps - first_bin + 1
        counts = np.empty((bins, channels, len(populations)), np.float32)
        for index, name in enumerate(populations):
            spikes = heard.spikes[name]
            places = (spikes.steps // bin_steps - first_bin) * channels + spikes.channels
            counts[..., index] = np.bincount(places, minlength=bins * channels).reshape(bins, channels)
        counts[0] += open_bin
        first_bin, open_bin = first_bin + bins - 1, counts[-1]
        yield counts[:-1]
    if end % bin_steps:
        yield open_bin[None]
