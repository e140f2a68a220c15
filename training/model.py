"""The kernel `adapt` (decoder/colour/adaptive.pxi) in PyTorch."""

import numpy as np
import torch
from numpy.typing import NDArray
from torch import Tensor, nn
from torch.nn import functional

# Neighbours, and the units of the two hidden layers. The kernel wants multiples of three.
SHAPES = {"2d": (4, 39, 30), "3d": (12, 57, 45)}
KEPT_WEIGHTS = {"2d": 1650, "3d": 4050}  # in the three layers, after pruning
_EDGE = 6  # baseband samples at each end that the raster does not show
# What an error in the band costs in R'G'B': in luma, in U and in V.
_LUMA_COST, _CHROMA_COST = 0.5, torch.tensor([1.43, 0.546])[:, None]


class Separator(nn.Module):
    def __init__(self, separator: str) -> None:
        super().__init__()
        self.count, wide, narrow = SHAPES[separator]
        self.context = nn.Linear(self.count + 2, wide, bias=False)
        self.first = nn.Linear(4 + 5 * self.count, wide)
        self.second = nn.Linear(wide, narrow)
        self.third = nn.Linear(narrow, 6 + 3 * self.count)
        self.even = nn.Parameter(torch.tensor([-0.25, -0.12, -0.02]))
        self.odd = nn.Parameter(torch.tensor([0.4, 0.15, 0.04]))
        with torch.no_grad():
            self.third.weight *= 0.1
            self.third.bias.zero_()[-1] = 0.1  # the chroma suppression learns only while it is above zero

    def band_taps(self) -> Tensor:
        return torch.stack([torch.cat([-2 * self.even.sum()[None], self.even]), functional.pad(self.odd, (1, 0))])

    def forward(
        self, features: Tensor, context: Tensor, bands: Tensor, switch: Tensor, chroma: Tensor, not_luma: Tensor
    ) -> Tensor:
        """Each line's mean square error. The arguments are an `Example`'s; 2d uses the first part of each."""
        found, taken = self.separate(features, context, bands, switch)
        error = (found - chroma) ** 2 * _CHROMA_COST + (taken - not_luma) ** 2 * _LUMA_COST
        return error[..., _EDGE:-_EDGE].sum(1).mean(1)

    def separate(self, features: Tensor, context: Tensor, bands: Tensor, switch: Tensor) -> tuple[Tensor, Tensor]:
        """Return the chroma, and all that is taken out of luma. Each is shaped (line, U or V, sample)."""
        lines, count = len(features), self.count
        conditioning = self.context(torch.cat([context[:, :count], context[:, -2:]], 1)) + self.first.bias
        hidden = torch.baddbmm(
            conditioning[..., None], self.first.weight.expand(lines, -1, -1), features[:, : 4 + 5 * count]
        )
        for layer in (self.second, self.third):
            hidden = torch.baddbmm(layer.bias[:, None], layer.weight.expand(lines, -1, -1), hidden.relu_())
        mine, residual_gains, theirs, suppression = hidden.split([2, 3, 3 * count, 1], 1)

        # A site's two samples share its weights: work as (line, U or V and sample, site).
        bands = bands[:, : count + 1].unflatten(-1, (-1, 2)).transpose(-1, -2).flatten(2, 3)
        own = bands[:, :1]
        sums = _Mix.apply(theirs.unflatten(1, (count, 3)), bands[:, 1:])
        sums = sums + own * functional.pad(mine, (0, 0, 1, 0), value=1)[:, :, None]
        found = self._join(sums * (1 - suppression.clamp(0, 1))[:, :, None], switch)
        rest = own - found.unflatten(-1, (-1, 2)).transpose(-1, -2).flatten(1, 2)[:, None]
        return found, found + self._join(rest * residual_gains[:, :, None], switch)

    def _join(self, sums: Tensor, switch: Tensor) -> Tensor:
        whole, even, odd = sums.unflatten(2, (2, 2)).transpose(-1, -2).flatten(-2).unbind(1)
        taps = self.band_taps()
        kernels = torch.cat([taps[:, 1:].flip(1) * torch.tensor([[1], [-1]]), taps], 1)
        even, odd = (
            sum(tap * band[..., i : i + whole.shape[-1]] for i, tap in enumerate(kernel))
            for band, kernel in zip((functional.pad(even, (3, 3)), functional.pad(odd, (3, 3))), kernels, strict=True)
        )
        u, v = odd.unbind(1)
        return whole + even + torch.stack([-v, u], 1) * switch[:, None, None]

    def stored(self) -> dict[str, NDArray[np.float32]]:
        layers = {"context": self.context, "first": self.first, "second": self.second, "third": self.third}
        arrays = {name: layer.weight for name, layer in layers.items()}
        arrays["biases"] = torch.cat([self.first.bias, self.second.bias, self.third.bias])
        arrays["band_taps"] = self.band_taps()
        return {name: array.detach().numpy().copy() for name, array in arrays.items()}

    def restore(self, stored: dict[str, NDArray[np.float32]]) -> None:
        """Take the weights that `stored` has given."""
        arrays = {name: torch.from_numpy(array) for name, array in stored.items()}
        layers = {"first": self.first, "second": self.second, "third": self.third}
        biases = arrays["biases"].split([layer.out_features for layer in layers.values()])
        state = {f"{name}.weight": arrays[name] for name in ("context", *layers)}
        state |= {f"{name}.bias": bias for name, bias in zip(layers, biases, strict=True)}
        self.load_state_dict(state | {"even": arrays["band_taps"][0, 1:], "odd": arrays["band_taps"][1, 1:]})


class _Mix(torch.autograd.Function):
    """Sum weights (line, neighbour, band, site) times steps (line, neighbour, 4, site) without the whole product."""

    @staticmethod
    def forward(ctx: torch.autograd.function.FunctionCtx, weights: Tensor, steps: Tensor) -> Tensor:
        ctx.save_for_backward(steps)
        sums = weights[:, 0, :, None] * steps[:, 0, None]
        for j in range(1, steps.shape[1]):
            sums.addcmul_(weights[:, j, :, None], steps[:, j, None])
        return sums

    @staticmethod
    def backward(ctx: torch.autograd.function.FunctionCtx, gradient: Tensor) -> tuple[Tensor, None]:
        (steps,) = ctx.saved_tensors
        result = gradient[:, None, :, 0] * steps[:, :, None, 0]
        for k in range(1, 4):
            result.addcmul_(gradient[:, None, :, k], steps[:, :, None, k])
        return result, None
