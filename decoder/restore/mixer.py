"""The mixer: a field plus weighted differences from its neighbours in space and time, with weights from a network.

A `MixerLayout` says which differences there are (the candidates), and what the network is told of each site of eight
pixels (the features). It is plain data, from which the kernel's tables are made; layouts.py holds those that are used.
The result is always a mix of what was received, and where all candidates are zero the field passes unchanged.
"""

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from importlib import resources
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..dsp.buffers import recycled
from ..model.frame import Planes
from .motion import Vectors
from .planes import BLOCK_ROWS, BLOCK_WIDTH, Bordered, FloatField, Floats, inside, vector

PlaneName = Literal["luma", "chroma"]
SITE_WIDTH = BLOCK_WIDTH
_CHUNK_SITES = 48  # as in mixer.pxi
_LEAST_ENERGY = 2.0  # in squared codes, summed over a site: about what rounding to ten bits leaves in a difference
# How far the kernel's rings of rows reach, in rows of a field, and its rows' margins, in floats.
_OWN_REACH = 4
_NEIGHBOUR_REACH = 1
_SIDE_REACH = 28


class PreparedRows(NamedTuple):
    """Rows that the kernel prepares. A neighbour's are held as their difference from the field's own."""

    field: int  # 0 for the field itself, -1 for the one before, and so on
    between: bool  # the rows between those that this field sent
    plane: PlaneName
    moving: bool  # whether the neighbour is warped by its motion


class Tap(NamedTuple):
    source: PreparedRows
    rows: int  # of a field, downwards
    floats: int  # rightwards


@dataclass(frozen=True)
class Term:
    """A weighted sum of samples about each pixel."""

    taps: tuple[tuple[Tap, float], ...] = ()

    def __add__(self, other: "Term") -> "Term":
        gains = dict(self.taps)
        for tap, gain in other.taps:
            gains[tap] = gains.get(tap, 0) + gain
        return Term(tuple((tap, gain) for tap, gain in gains.items() if gain))

    def __mul__(self, factor: float) -> "Term":
        return Term(tuple((tap, factor * gain) for tap, gain in self.taps))

    def __sub__(self, other: "Term") -> "Term":
        return self + other * -1


def sample(plane: PlaneName, row: int, column: int = 0, field: int = 0, *, moving: bool = True) -> Term:
    """The field's own sample, or a neighbour's less that.

    `row` counts rows of the whole picture from one that was sent, so odd rows are interpolated. `column` counts the
    plane's own samples.
    """
    source = PreparedRows(field, bool(row % 2), plane, moving and bool(field))
    return Term(((Tap(source, row // 2, column * (2 if plane == "chroma" else 1)), 1.0),))


def mean(*terms: Term) -> Term:
    return sum(terms, Term()) * (1 / len(terms))


class Window(NamedTuple):
    """How an energy is smoothed: over three rows of the field, and over the site and those on either side."""

    down: tuple[float, float, float]
    across: tuple[float, float]


class Feature(NamedTuple):
    """The logarithm of a term's smoothed energy."""

    term: Term
    window: Window


class Gate(NamedTuple):
    """A factor from 0 to 1 that some candidates share. Two features act on it directly, beside the network."""

    first: Feature
    second: Feature


class Candidate(NamedTuple):
    plane: PlaneName
    row: int  # that it corrects: 0 for the one that was sent, and 1 for the one below it
    term: Term
    gate: Gate | None = None


class Tables(NamedTuple):
    """A layout as the kernel reads it."""

    source_count: int
    targets: int
    taps: NDArray[np.int32]
    gains: Floats
    term_starts: NDArray[np.int32]
    feature_energies: NDArray[np.int32]
    windows: Floats
    target_starts: NDArray[np.int32]
    candidate_gates: NDArray[np.int32]  # -1 for none
    gate_features: NDArray[np.int32]


class MixerLayout:
    """What one mixer measures and weighs. Its network is stored as weights/NAME.npz."""

    def __init__(self, name: str, features: Sequence[Feature], candidates: Sequence[Candidate]) -> None:
        self.name = name
        self.features = tuple(features)
        # In the order of their targets.
        self.candidates = tuple(sorted(candidates, key=lambda each: (each.row, each.plane == "chroma")))
        self.deinterlaces = any(candidate.row for candidate in candidates)
        self.gates = tuple(dict.fromkeys(candidate.gate for candidate in candidates if candidate.gate))
        self._energies = tuple(dict.fromkeys(feature.term for feature in features))
        self._terms = (*self._energies, *(candidate.term for candidate in self.candidates))
        rows = (False, True) if self.deinterlaces else (False,)
        planes: tuple[PlaneName, ...] = ("luma", "chroma")
        self.targets = tuple(PreparedRows(0, between, plane, False) for between in rows for plane in planes)
        taps = [tap for term in self._terms for tap, _ in term.taps]
        # Sources that read the same plane follow each other, while it is in the cache.
        others = sorted({tap.source for tap in taps} - set(self.targets), key=lambda s: (s.field, s.plane, s.moving, s))
        self.sources = (*self.targets, *others)
        self.fields = tuple(sorted({source.field for source in others}))
        self.reach = max(self.fields)
        # The network's inputs for each site: the features, and then what `_block_features` gives.
        self.input_count = len(self.features) + len(self.fields) * (2 if self.deinterlaces else 1) + 1
        for tap in taps:
            most_rows = _NEIGHBOUR_REACH if tap.source.field else _OWN_REACH
            if abs(tap.rows) > most_rows or abs(tap.floats) > _SIDE_REACH:
                raise ValueError(f"{tap} is out of the kernel's reach")

    def target_of(self, plane: PlaneName, between: bool) -> int:
        return self.targets.index(PreparedRows(0, between, plane, False))

    @functools.cached_property
    def tables(self) -> Tables:
        taps = [
            (self.sources.index(tap.source), tap.rows, tap.floats, number)
            for number, term in enumerate(self._terms)
            for tap, _ in term.taps
        ]
        targets = [self.target_of(each.plane, bool(each.row)) for each in self.candidates]
        gates = [self.gates.index(each.gate) if each.gate else -1 for each in self.candidates]
        return Tables(
            source_count=len(self.sources),
            targets=len(self.targets),
            taps=np.array(taps, np.int32),
            gains=np.array([gain for term in self._terms for _, gain in term.taps], np.float32),
            term_starts=np.cumsum([0, *(len(term.taps) for term in self._terms)], dtype=np.int32),
            feature_energies=np.array([self._energies.index(feature.term) for feature in self.features], np.int32),
            windows=np.array([(*f.window.down, *f.window.across, _LEAST_ENERGY) for f in self.features], np.float32),
            target_starts=np.searchsorted(targets, range(len(self.targets) + 1)).astype(np.int32),
            candidate_gates=np.array(gates, np.int32),
            gate_features=np.array([[self.features.index(each) for each in gate] for gate in self.gates], np.int32),
        )


class Network(NamedTuple):
    """Three dense layers, each shaped (inputs, units). The last gives the candidates' weights and then the gates."""

    context: Floats  # what is told of the whole field goes into the first layer too
    first: Floats
    first_biases: Floats
    second: Floats
    second_biases: Floats
    third: Floats
    third_biases: Floats
    gate_gains: Floats  # (gate, 2): of its two features


@functools.cache
def network_named(name: str) -> Network:
    with (resources.files(__package__) / "weights" / f"{name}.npz").open("rb") as file, np.load(file) as stored:
        return Network(**stored)


class Neighbour(NamedTuple):
    field: FloatField
    rows_down: float  # from a row of this field to the same place in the neighbour: 0, or half a row up or down
    vectors: Vectors


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    """All that a mixer is given. A neighbour that is missing is taken for a cut."""

    own: FloatField
    parity: int
    neighbours: Mapping[int, Neighbour]  # by their distance in fields
    context: Sequence[float]


def mix(layout: MixerLayout, around: Neighbourhood) -> Planes:
    """The corrected field as codes; or, if the layout deinterlaces, the whole picture."""
    network = network_named(layout.name)
    rows, columns = inside(around.own.luma).shape
    rows *= len(layout.targets) // 2
    planes = tuple(recycled((rows, width), np.uint16) for width in (columns, columns // 2, columns // 2))
    outputs = list(planes)
    first_row = 0
    if layout.deinterlaces:
        outputs = [plane[first::2] for first in (around.parity, 1 - around.parity) for plane in planes]
        first_row = -around.parity
    biases = network.first_biases + (np.array(around.context, np.float32)[:, None] * network.context).sum(axis=0)
    kernel_for(layout, around).mix(network, biases, first_row, outputs)
    return planes


def kernel_for(layout: MixerLayout, around: Neighbourhood) -> "vector.Mixer":
    rows, columns = inside(around.own.luma).shape
    neighbours = {0: Neighbour(around.own, 0, _still(rows, columns))}
    for field in layout.fields:
        neighbours[field] = around.neighbours.get(field) or _missing(rows, columns)
    sources = []
    for source in layout.sources:
        neighbour = neighbours[source.field]
        plane: Bordered = getattr(neighbour.field, source.plane)
        vectors = neighbour.vectors if source.moving else None
        rows_down = neighbour.rows_down + source.between / 2
        own = layout.target_of(source.plane, source.between)
        sources.append((plane, source.plane == "chroma", vectors, rows_down, own))
    return vector.Mixer(sources, layout.tables, _block_features(layout, neighbours, site_count(columns)))


def site_count(columns: int) -> int:
    """How many sites the kernel works on in a row. The last of them may lie beyond the picture."""
    return -(-columns // (SITE_WIDTH * _CHUNK_SITES)) * _CHUNK_SITES


def _block_features(layout: MixerLayout, neighbours: Mapping[int, Neighbour], width: int) -> Floats:
    """Where the field's rows land between each neighbour's rows, as a phase; and the logarithm of the speed."""
    turns = np.stack([neighbours[field].vectors[1] + neighbours[field].rows_down for field in layout.fields])
    angles = np.float32(2 * np.pi) * turns
    speeds = np.abs(neighbours[1].vectors - neighbours[-1].vectors).sum(axis=0, keepdims=True)
    parts = [np.cos(angles), np.log2(speeds + np.float32(0.1)) / 3]
    if layout.deinterlaces:
        parts.append(np.sin(angles))
    features = np.zeros((sum(map(len, parts)), angles.shape[1], width), np.float32)
    np.concatenate(parts, out=features[..., : angles.shape[2]])
    return features


def _still(rows: int, columns: int) -> Vectors:
    return np.zeros((2, -(-rows // BLOCK_ROWS), -(-columns // BLOCK_WIDTH)), np.float32)


@functools.lru_cache(maxsize=2)
def _missing(rows: int, columns: int) -> Neighbour:
    """A field of codes that no picture has, which thus matches nothing."""
    luma = np.zeros((rows, columns), np.uint16)
    return Neighbour(FloatField.of((luma, luma[:, : columns // 2], luma[:, : columns // 2])), 0, _still(rows, columns))
