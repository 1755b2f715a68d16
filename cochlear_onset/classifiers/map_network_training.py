"""Training the network of `MapNetwork` with PyTorch. Importing this imports PyTorch."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from torch import nn

from .map_network_optimiser import Muon

_BATCH, _LEARNING_RATE, _WEIGHT_DECAY = 64, 6e-3, 0.05
_SMOOTHING, _DROPOUT = 0.05, 0.2
_NAME_WEIGHT = 0.4  # of the instrument's loss beside the family's
_SHIFT_CHANNELS, _MASKED_SHARE, _SILENCED_CHANCE = 6, 0.2, 0.07


class _LargerOfPairs(torch.autograd.Function):
    """PyTorch's own pooling keeps 64-bit indices, and slows training by a quarter."""

    @staticmethod
    def forward(context: Any, values: torch.Tensor) -> torch.Tensor:
        lower, upper = values[..., 0:-1:2], values[..., 1::2]
        context.channels = values.shape[3]
        context.save_for_backward((lower - upper).sign_().clamp_(min=0))
        return torch.maximum(lower, upper)

    @staticmethod
    def backward(context: Any, gradient: torch.Tensor) -> torch.Tensor:
        (lower_won,) = context.saved_tensors
        shape = (*gradient.shape[:3], context.channels)
        spread = torch.empty(shape, dtype=gradient.dtype, memory_format=torch.channels_last)
        to_lower = torch.mul(gradient, lower_won, out=spread[..., 0:-1:2])
        torch.sub(gradient, to_lower, out=spread[..., 1::2])
        spread[..., 2 * gradient.shape[3] :] = 0  # an odd one out
        return spread


def larger_of_pairs(values: torch.Tensor) -> torch.Tensor:
    """Pools the last axis of (examples, features, bins, channels)."""
    return _LargerOfPairs.apply(values)


def has_quick_bfloat16() -> bool:
    """Elsewhere it is slower than float32."""
    return getattr(torch.cpu, "_is_avx512_bf16_supported", lambda: False)()


class _Network(nn.Module):
    def __init__(self, inputs: int, widths: Sequence[int], outputs: int) -> None:
        super().__init__()
        self.convolutions = nn.ModuleList(
            nn.Conv2d(
                before, width, 3, stride=(1 if index == len(widths) - 1 else 2, 1), padding=1, bias=False
            )
            for index, (before, width) in enumerate(zip([inputs, *widths], widths, strict=False))
        )
        self.norms = nn.ModuleList(nn.BatchNorm2d(width) for width in widths)
        self.last = nn.Linear(2 * widths[-1], outputs)

    def forward(self, values: torch.Tensor) -> torch.Tensor:
        for index, (convolution, norm) in enumerate(zip(self.convolutions, self.norms, strict=True)):
            values = convolution(values)
            if index < len(self.norms) - 1 and values.shape[3] > 1:
                values = larger_of_pairs(values)
            values = norm(values).relu()
        pooled = torch.cat([values.mean((2, 3)), values.mean(2).amax(2)], dim=1)
        return self.last(nn.functional.dropout(pooled, _DROPOUT, self.training))


def trained_weights(
    maps: np.ndarray,
    prepare: tuple[np.ndarray, np.ndarray, np.ndarray],
    targets: Sequence[np.ndarray],
    shares: np.ndarray,
    widths: Sequence[int],
    steps: int,
    seed: int,
) -> np.ndarray:
    """All weights and biases, layer by layer, in one row.

    `maps` are (notes, copies, bins, channels, populations), and `prepare` their mean, their scale and the
    maps of place. `targets` has each note's class for each head, or -1; `shares` its chance of being drawn.
    """
    random, sizes = np.random.default_rng(seed), [int(each.max()) + 1 for each in targets]
    mean, scale, places = (torch.from_numpy(each.astype(np.float32)) for each in prepare)
    with torch.random.fork_rng(devices=[]):
        torch.manual_seed(seed)
        network = _Network(maps.shape[4] + places.shape[2], widths, sum(sizes)).to(
            memory_format=torch.channels_last
        )
        others = [*network.norms.parameters(), *network.last.parameters()]
        optimiser = torch.optim.AdamW(others, weight_decay=_WEIGHT_DECAY)
        precision = torch.bfloat16 if has_quick_bfloat16() else torch.float32
        filter_optimiser = Muon(network.convolutions.parameters(), precision)
        schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, _LEARNING_RATE, steps, pct_start=0.15)
        for notes in random.choice(len(maps), (steps, _BATCH), p=shares):
            batch = torch.from_numpy(
                _disturbed(maps[notes, random.integers(maps.shape[1], size=_BATCH)], random)
            )
            inputs = torch.cat([(batch - mean) / scale, places.expand(_BATCH, -1, -1, -1)], dim=3)
            with torch.autocast("cpu", torch.bfloat16, enabled=has_quick_bfloat16()):
                heads = network(inputs.permute(0, 3, 1, 2)).float().split(sizes, dim=1)
            losses = [
                nn.functional.cross_entropy(
                    head,
                    torch.from_numpy(each[notes]),
                    ignore_index=-1,
                    label_smoothing=_SMOOTHING,
                    reduction="sum",
                )
                for head, each in zip(heads, targets, strict=True)
            ]
            network.zero_grad()
            ((losses[0] + _NAME_WEIGHT * sum(losses[1:])) / _BATCH).backward()
            optimiser.step()
            filter_optimiser.step(optimiser.param_groups[0]["lr"])
            schedule.step()
            with torch.no_grad():  # pooling comes before the scaling, which must therefore keep its sign
                for norm in network.norms:
                    norm.weight.clamp_(min=1e-3)
    return _flattened(network)


def _disturbed(maps: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """A few channels up or down, with a band and now and then a population silenced."""
    channels, result = maps.shape[2], np.zeros_like(maps)
    reach = min(_SHIFT_CHANNELS, channels // 10)
    for before, after in zip(maps, result, strict=True):
        shift, width = random.integers(-reach, reach + 1), random.integers(int(_MASKED_SHARE * channels) + 1)
        after[:, max(shift, 0) : channels + shift] = before[:, max(-shift, 0) : channels - shift]
        if random.random() < 0.5:
            after[:, random.integers(channels) :][:, :width] = 0
        if maps.shape[3] > 2:
            after[..., random.random(maps.shape[3]) < _SILENCED_CHANCE] = 0
    return result


def _flattened(network: _Network) -> np.ndarray:
    """Each normalisation is folded into the layer before it."""
    parts = []
    for convolution, norm in zip(network.convolutions, network.norms, strict=True):
        gain = norm.weight / (norm.running_var + norm.eps).sqrt()
        parts += [
            (convolution.weight * gain[:, None, None, None]).permute(2, 3, 1, 0),
            norm.bias - norm.running_mean * gain,
        ]
    return torch.cat(
        [each.detach().flatten() for each in (*parts, network.last.weight.T, network.last.bias)]
    ).numpy()
