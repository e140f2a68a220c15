"""What the three mixers measure and weigh. Any change here needs their networks to be trained again."""

from collections.abc import Sequence
from functools import partial

from .mixer import Candidate, Feature, Gate, MixerLayout, PlaneName, Term, Window, mean, sample

_luma = partial(sample, "luma")
_chroma = partial(sample, "chroma")

_SITE = (0.9, 0.05)
_THREE_SITES = (0.4, 0.3)
_ROW = Window((0, 1, 0), _SITE)
_LONG_ROW = Window((0, 1, 0), _THREE_SITES)
_ROWS_ASIDE = Window((0.5, 0, 0.5), _THREE_SITES)
_ROW_AND_NEXT = Window((0, 0.5, 0.5), _SITE)  # the rows on either side of the one that is missing
_BROAD = Window((0.3, 0.4, 0.3), _THREE_SITES)

_NEAR = (-2, -1, 1, 2)
_FAR = (-4, -3, 3, 4)
_PLANES: tuple[PlaneName, ...] = ("luma", "chroma")


def _across(plane: PlaneName, row: int, *distances: int) -> Term:
    """The mean of the samples at these distances on either side, less the sample itself."""
    aside = [sample(plane, row, side * distance) for distance in distances for side in (-1, 1)]
    return mean(*aside) - sample(plane, row)


def _down(plane: PlaneName, row: int, distance: int, slant: int = 0) -> Term:
    """The mean of a sample above and one below, less the sample itself."""
    return mean(sample(plane, row - distance, -slant), sample(plane, row + distance, slant)) - sample(plane, row)


def _deinterlacer(name: str, more_features: Sequence[Feature], more_candidates: Sequence[Candidate]) -> MixerLayout:
    features: list[Feature] = []
    candidates: list[Candidate] = []
    for field in _NEAR:
        above, between, below = (_luma(row, 0, field) for row in range(3))
        # Aliasing lies mostly in the upper vertical band, so the lower one shows whether the motion is right.
        low_band = Feature(mean(above, between, between, below), _ROW)
        sent = Feature(above, _BROAD)
        colour = Feature(_chroma(0, 0, field), _BROAD)
        features += [low_band, sent, colour, Feature(above, _ROW_AND_NEXT), Feature(between, _ROW)]
        gate = Gate(low_band, sent)
        colour_gate = Gate(low_band, colour)
        candidates += [
            Candidate("luma", 1, between, gate),
            Candidate("luma", 1, mean(above, below), gate),
            Candidate("luma", 1, (above - below) * 0.5, gate),
            Candidate("luma", 1, mean(_luma(-1, 0, field), _luma(3, 0, field)), gate),
            Candidate("luma", 0, above, gate),
            Candidate("luma", 0, mean(_luma(-1, 0, field), between), gate),
            Candidate("chroma", 1, _chroma(1, 0, field), colour_gate),
            Candidate("chroma", 1, mean(_chroma(0, 0, field), _chroma(2, 0, field)), colour_gate),
            Candidate("chroma", 0, _chroma(0, 0, field), colour_gate),
        ]
    for side in (-1, 1):
        # Weaving needs no motion. It is right for film, and for whatever stands still while things about it move.
        woven = [_luma(row, 0, side, moving=False) for row in (-1, 1, 3)]
        combing = Feature(mean(*woven, woven[1]), _ROW)
        change = Feature(_luma(0, 0, 2 * side, moving=False), _ROW_AND_NEXT)
        features += [combing, change]
        gate = Gate(combing, change)
        candidates += [
            Candidate("luma", 1, woven[1], gate),
            Candidate("chroma", 1, _chroma(1, 0, side, moving=False), gate),
        ]
    features += [
        Feature(_luma(1, 0, -1) - _luma(1, 0, 1), _ROW),
        Feature(_luma(1, 0, -1) - _luma(1, 0, 1), _BROAD),
        Feature(_luma(1, 0, -2) - _luma(1, 0, 2), _ROW),
        Feature(_luma(1, 0, -1, moving=False) - _luma(1, 0, 1, moving=False), _ROW),
        Feature(_chroma(1, 0, -1) - _chroma(1, 0, 1), _ROW),
        Feature(_down("luma", 0, 2), _ROW_AND_NEXT),
        Feature(_luma(0, 1) - _luma(0, -1), _ROW_AND_NEXT),
        Feature(_chroma(0) - _chroma(2), _ROW),
        *(Feature(_luma(0, -slant) - _luma(2, slant), _ROW) for slant in (-3, -1, 0, 1, 3)),
    ]
    candidates += [
        *(Candidate("luma", 1, _down("luma", 1, 1, slant)) for slant in (-3, -1, 0, 1, 3)),
        Candidate("luma", 0, _across("luma", 0, 1)),
        Candidate("luma", 0, _across("luma", 0, 2)),
        Candidate("luma", 0, _down("luma", 0, 2)),
        Candidate("chroma", 1, _down("chroma", 1, 1)),
        Candidate("chroma", 1, _across("chroma", 1, 1)),
        Candidate("chroma", 0, _down("chroma", 0, 2)),
        Candidate("chroma", 0, _across("chroma", 0, 1)),
    ]
    return MixerLayout(name, [*features, *more_features], [*candidates, *more_candidates])


def _denoiser() -> MixerLayout:
    features: list[Feature] = []
    candidates: list[Candidate] = []
    for field in (*_NEAR, *_FAR):
        luma = Feature(_luma(0, 0, field), _BROAD)
        colour = Feature(_chroma(0, 0, field), _BROAD)
        features += [luma, colour]
        gate = Gate(luma, colour)
        candidates += [Candidate("luma", 0, luma.term, gate), Candidate("chroma", 0, colour.term, Gate(colour, luma))]
        if field in _NEAR:
            features.append(Feature(luma.term, _ROW))
            candidates.append(Candidate("luma", 0, mean(_luma(-2, 0, field), _luma(2, 0, field)), gate))
    for side in (-2, 2):
        still = Feature(_luma(0, 0, side, moving=False), _BROAD)
        features.append(still)
        candidates.append(Candidate("luma", 0, still.term, Gate(still, Feature(_luma(0, 0, side), _BROAD))))
    for plane in _PLANES:
        # A streak differs from neighbours that agree with each other, and is not in the rows above and below it.
        apart = mean(*(sample(plane, 0, 0, field) for field in _NEAR))
        features += [
            Feature(apart, _ROW),
            Feature(apart, _LONG_ROW),
            Feature(apart, _ROWS_ASIDE),
            Feature(sample(plane, 0, 0, -1) - sample(plane, 0, 0, 1), _LONG_ROW),
            Feature(sample(plane, 0, 0, -2) - sample(plane, 0, 0, 2), _LONG_ROW),
            Feature(sample(plane, -2) - sample(plane, 0), _ROW),
            Feature(sample(plane, 2) - sample(plane, 0), _ROW),
            Feature(sample(plane, 2) - sample(plane, -2), _ROW),
        ]
        candidates += [Candidate(plane, 0, sample(plane, row) - sample(plane, 0)) for row in (-2, 2)]
    features += [
        Feature(_luma(0, 2) - _luma(0, -2), _ROW),
        Feature(_across("luma", 0, 2), _BROAD),
        Feature(_across("chroma", 0, 5), _BROAD),
    ]
    candidates += [
        *(Candidate("luma", 0, _across("luma", 0, distance)) for distance in (1, 2, 4)),
        *(Candidate("luma", 0, _down("luma", 0, 2, slant)) for slant in (-2, 2)),
        *(Candidate("chroma", 0, _across("chroma", 0, *distances)) for distances in ((2,), (5,), (8, 12))),
        *(Candidate("chroma", 0, _chroma(row) - _chroma(0)) for row in (-4, 4)),
        Candidate("chroma", 0, _down("chroma", 0, 8)),
    ]
    return MixerLayout("denoiser", features, candidates)


DEINTERLACER = _deinterlacer("deinterlacer", [], [])
DENOISER = _denoiser()
# It follows the denoiser, and takes away more of the noise while it deinterlaces.
FINISHER = _deinterlacer(
    "finisher",
    [Feature(_across("chroma", 0, 5), _BROAD), Feature(_down("chroma", 0, 4), _BROAD)],
    [
        Candidate("luma", 1, _across("luma", 1, 2)),
        *(Candidate("luma", row, _across("luma", row, 4)) for row in (0, 1)),
        *(Candidate("chroma", row, _across("chroma", row, 4, 8)) for row in (0, 1)),
        *(Candidate("chroma", row, _down("chroma", row, distance)) for row in (0, 1) for distance in (4, 8)),
    ],
)
