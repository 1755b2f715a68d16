"""The optimiser of a network's filters. Importing this imports PyTorch."""

from collections.abc import Iterable

import torch

_MOMENTUM, _WEIGHT_DECAY = 0.9, 0.1
_QUINTIC, _ROUNDS = (3.4445, -4.775, 2.0315), 5
_STEP_RMS = 0.2  # about that of AdamW's steps, so that the two can share a learning rate


class Muon:
    """Steps along the gradient with its singular values evened out (Jordan et al. 2024).

    PyTorch's own takes only matrices, and always works in bfloat16. On a processor without that, its step
    takes longer than the network's.
    """

    def __init__(self, filters: Iterable[torch.Tensor], precision: torch.dtype) -> None:
        self._momenta = [(each, torch.zeros_like(each)) for each in filters]
        self._precision = precision

    @torch.no_grad()
    def step(self, learning_rate: float) -> None:
        for weights, momentum in self._momenta:
            assert weights.grad is not None
            momentum.lerp_(weights.grad, 1 - _MOMENTUM)
            ahead = weights.grad.lerp(momentum, _MOMENTUM).flatten(1)
            direction = _evened(ahead.to(self._precision)).reshape(weights.shape)
            weights.mul_(1 - learning_rate * _WEIGHT_DECAY)
            weights.sub_(direction, alpha=learning_rate * _STEP_RMS * max(ahead.shape) ** 0.5)


def _evened(matrix: torch.Tensor) -> torch.Tensor:
    """Each round of this polynomial brings the singular values nearer to 1."""
    linear, cubic, quintic = _QUINTIC
    matrix = matrix / (matrix.norm() + 1e-7)
    for _ in range(_ROUNDS):
        gram = matrix @ matrix.T
        matrix = linear * matrix + (cubic * gram + quintic * gram @ gram) @ matrix
    return matrix
