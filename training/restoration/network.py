"""The mixer's network (decoder/restore/mixer.pxi) in NumPy, with its gradients, and its training.

The network is so small that PyTorch spends five times as long on a step, most of it outside the matrix products.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scenes import Random

from burstlock.decoder.restore.layouts import DEINTERLACER
from burstlock.decoder.restore.mixer import MixerLayout, Network
from burstlock.decoder.restore.planes import Floats

from .sites import CODE_STEPS, FEATURE_STEPS, Sites

# The units of the two hidden layers. The kernel wants multiples of four.
UNITS = {"deinterlacer": (48, 32), "denoiser": (48, 32), "finisher": (48, 32)}
# What a squared error in codes costs in R'G'B' from 0 to 1, for each phase of a site of luma and of one of chroma.
_COSTS = np.array([[1 / 876**2] * 8, [2 * 1.086 / 896**2, 2 * 0.825 / 896**2] * 4], np.float32) / (8 * CODE_STEPS**2)
_GOOD_ENOUGH = 2e-5  # a mean square error of 47 dB: below it, a tile has little more to teach
# A site's loss grows only as a logarithm beyond so many times its tile's mean, or a few sites would drown the rest.
_OUTLIER = 300.0
_CONTEXT_BLUR = np.float32([[0.1], [0.12], [0.2]])  # of what `noise_context` gives
_LAYERS = ("first", "second", "third")
_MUON_RATE = 0.006
_ADAM_RATE = 3e-3
_WEIGHT_DECAY = 0.01

Parameters = dict[str, Floats]


class Learner:
    """Arrays are shaped (..., site). Each layer is shaped (units, inputs)."""

    def __init__(self, layout: MixerLayout, sites: Sites, rng: Random) -> None:
        self._layout = layout
        self._rng = rng
        tables = layout.tables
        features = np.hstack(list(sites.features[:100])) / FEATURE_STEPS
        variances, axes = np.linalg.eigh(np.cov(features))
        # The features are much alike, so the first layer learns on a partly whitened copy of them.
        self._whitening = (axes * (variances + 0.02) ** -0.35 @ axes.T).astype(np.float32)
        self._mean = features.mean(axis=1, keepdims=True).astype(np.float32)
        self._count = len(layout.candidates)
        self._gates = slice(self._count, self._count + len(layout.gates))
        gates = tables.candidate_gates
        self._of_target = [slice(*tables.target_starts[n : n + 2]) for n in range(tables.targets)]
        self._gate_of = gates  # -1 chooses a row of ones
        self._gate_members = (gates == np.arange(len(layout.gates))[:, None]).astype(np.float32)
        self._costs = np.tile(_COSTS, (tables.targets // 2, 1))[..., None] / (tables.targets // 2)

        sizes = (len(features), *UNITS[layout.name], -(-self._gates.stop // 4) * 4)
        self.parameters: Parameters = {"gate_gains": np.tile(np.float32([-1, -0.5]), (len(layout.gates), 1))}
        for name, inputs, units in zip(_LAYERS, sizes, sizes[1:], strict=False):
            self.parameters[name] = rng.normal(0, inputs**-0.5, (units, inputs)).astype(np.float32)
            self.parameters[f"{name}_biases"] = np.zeros((units, 1), np.float32)
        self.parameters["third"] *= 0.05
        self.parameters["third_biases"][self._gates] = 0.5

    def errors(self, sites: Sites, batch: int, scales: Floats | None = None) -> tuple[Floats, Parameters]:
        """Each site's mean square error; and, given each site's scale, the gradients of the loss."""
        p = self.parameters
        features = sites.features[batch] * np.float32(1 / FEATURE_STEPS)
        if scales is not None and self._layout is not DEINTERLACER:
            # There are few clips, and the network must not know each by the faults that were measured in it.
            blur = self._rng.standard_normal((len(_CONTEXT_BLUR), features.shape[1]), np.float32)
            features[-len(_CONTEXT_BLUR) :] += _CONTEXT_BLUR * blur
        candidates = sites.candidates[batch].astype(np.float32)
        centred = features - self._mean
        wide = np.maximum((p["first"] @ self._whitening) @ centred + p["first_biases"], 0)
        narrow = np.maximum(p["second"] @ wide + p["second_biases"], 0)
        outputs = p["third"] @ narrow + p["third_biases"]
        gate_features = features[self._layout.tables.gate_features]
        drives = outputs[self._gates] + np.einsum("gf,gfs->gs", p["gate_gains"], gate_features)
        softness = 1 / (1 + np.abs(drives))
        roots = 0.5 + 0.5 * drives * softness
        gates = np.vstack([roots * roots, np.ones_like(roots[0])])[self._gate_of]
        weights = outputs[: self._count] * gates
        misses = np.stack([np.einsum("cs,cps->ps", weights[each], candidates[each]) for each in self._of_target])
        misses -= sites.wanted[batch]
        costly = misses * self._costs
        errors = np.einsum("tps,tps->s", misses, costly)
        if scales is None:
            return errors, {}

        # From here on, d_x is the gradient of the loss with respect to x.
        d_misses = costly * (2 / len(errors) * scales / (1 + errors * scales / _OUTLIER))
        d_outputs = np.zeros_like(outputs)
        d_weights = d_outputs[: self._count]
        for each, d_miss in zip(self._of_target, d_misses, strict=True):
            np.einsum("ps,cps->cs", d_miss, candidates[each], out=d_weights[each])
        d_outputs[self._gates] = self._gate_members @ (d_weights * outputs[: self._count]) * roots * softness**2
        d_weights *= gates
        d_narrow = p["third"].T @ d_outputs * (narrow > 0)
        d_wide = p["second"].T @ d_narrow * (wide > 0)
        ones = np.ones((len(errors), 1), np.float32)
        return errors, {
            "first": d_wide @ centred.T @ self._whitening,
            "first_biases": d_wide @ ones,
            "second": d_narrow @ wide.T,
            "second_biases": d_narrow @ ones,
            "third": d_outputs @ narrow.T,
            "third_biases": d_outputs @ ones,
            "gate_gains": np.einsum("gs,gfs->gf", d_outputs[self._gates], gate_features),
        }

    def tile_errors(self, sites: Sites, batches: int = 500) -> NDArray[np.float64]:
        """The mean square error of each tile, from the first batches."""
        tiles = sites.tiles[:batches].ravel()
        errors = np.concatenate([self.errors(sites, batch)[0] for batch in range(len(sites.tiles[:batches]))])
        size = sites.tiles.max() + 1
        return np.bincount(tiles, errors, size) / np.bincount(tiles, minlength=size).clip(1)

    def decibels(self, sites: Sites) -> float:
        errors = self.tile_errors(sites)
        return float(-10 * np.log10(errors[errors > 0] + _GOOD_ENOUGH).mean())

    def network(self) -> Network:
        p = self.parameters
        first = p["first"] @ self._whitening
        arrays = Network(
            context=first.T[self._layout.input_count :],
            first=first.T[: self._layout.input_count],
            first_biases=(p["first_biases"] - first @ self._mean)[:, 0],
            second=p["second"].T,
            second_biases=p["second_biases"][:, 0],
            third=p["third"].T,
            third_biases=p["third_biases"][:, 0],
            gate_gains=p["gate_gains"],
        )
        return Network(*(array.copy() for array in arrays))


def train(learner: Learner, sites: Sites, steps: int, rng: Random, report: Callable[[int], None]) -> None:
    """Minimise the mean over tiles of the logarithm of each tile's error, so that quiet ones count as much as any.

    The layers learn by Muon, with which they need far fewer steps than with Adam, and the rest by Adam.
    """
    momenta = {name: np.zeros_like(array) for name, array in learner.parameters.items()}
    powers = {name: np.zeros_like(array) for name, array in learner.parameters.items()}
    reweighings = {300, 1500, *range(0, steps, max(steps // 6, 1))}
    for step, batch in enumerate(rng.integers(len(sites.tiles), size=steps)):
        if step in reweighings:
            tile_scales = (1 / (learner.tile_errors(sites) + _GOOD_ENOUGH)).astype(np.float32)
            report(step)
        _, gradients = learner.errors(sites, batch, tile_scales[sites.tiles[batch]])
        pace = min(step / 200 + 0.01, 1 - step / steps)
        for name, gradient in gradients.items():
            parameter = learner.parameters[name]
            momenta[name] += 0.05 * (gradient - momenta[name])
            if name in _LAYERS:
                direction = _orthogonal(momenta[name] + 0.05 * (gradient - momenta[name]))
                parameter -= pace * _MUON_RATE * (direction + _WEIGHT_DECAY * parameter)
            else:
                powers[name] += max(0.002, 1 / (step + 1)) * (gradient * gradient + 1e-16 - powers[name])
                parameter -= pace * _ADAM_RATE * momenta[name] / np.sqrt(powers[name])
        if step % 200 == 0:
            for momentum in momenta.values():
                momentum[np.abs(momentum) < 1e-15] = 0  # a dead unit's would decay into denormals, which are slow
    report(steps)


def _orthogonal(matrix: Floats) -> Floats:
    """Newton and Schulz's iteration, with the coefficients that Jordan and others give for Muon (2024)."""
    is_tall = matrix.shape[0] > matrix.shape[1]
    wide = (matrix.T if is_tall else matrix) / (np.linalg.norm(matrix) + 1e-12)
    for _ in range(5):
        square = wide @ wide.T.copy()
        wide = 3.4445 * wide + (2.0315 * (square @ square) - 4.775 * square) @ wide
    return wide.T if is_tall else wide
