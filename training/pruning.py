"""Thin a network out while it learns. The kernel skips a block (one input to three units) whose weights are zero."""

from collections.abc import Sequence

import torch
from torch import Tensor

_BLOCK = 3
_BEGIN, _END = 0.1, 0.55  # as shares of the training
_EVERY_STEPS = 50
_MEMORY_STEPS = 200


class Pruner:
    """Drops the blocks whose loss would cost least: weight squared times the mean square of its gradient."""

    def __init__(self, layers: Sequence[Tensor], kept_weights: int, steps: int, *, regrow: bool) -> None:
        """With `regrow`, blocks that are zero at the start may learn again."""
        self._layers, self._steps = layers, steps
        self._curvatures = [torch.zeros_like(layer) for layer in layers]
        self._masks = [torch.ones_like(layer) if regrow else (layer != 0).to(layer.dtype) for layer in layers]
        self._blocks, self._kept = sum(layer.numel() for layer in layers) // _BLOCK, kept_weights // _BLOCK

    @torch.no_grad()
    def before_step(self) -> None:
        for layer, curvature, mask in zip(self._layers, self._curvatures, self._masks, strict=True):
            curvature.lerp_(layer.grad.mul_(mask) ** 2, 1 / _MEMORY_STEPS)

    @torch.no_grad()
    def after_step(self, step: int) -> None:
        progress = (step / self._steps - _BEGIN) / (_END - _BEGIN)
        if step % _EVERY_STEPS == 0 and progress > 0:
            self._keep(self._kept + round((self._blocks - self._kept) * max(0, 1 - progress) ** 2))
        for layer, mask in zip(self._layers, self._masks, strict=True):
            layer.mul_(mask)

    def _keep(self, blocks: int) -> None:
        worths = [
            ((layer**2 * curvature + 1e-30) * mask).unflatten(0, (-1, _BLOCK)).sum(1)
            for layer, curvature, mask in zip(self._layers, self._curvatures, self._masks, strict=True)
        ]
        least = torch.cat([worth.flatten() for worth in worths]).topk(blocks).values[-1]
        self._masks = [(worth >= least).float().repeat_interleave(_BLOCK, 0) for worth in worths]
