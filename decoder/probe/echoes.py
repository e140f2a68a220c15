"""Find ghosts and a cable's roll-off in a mean field sync.

A sync edge has nothing near the subcarrier, so a free-form filter could not be measured there. Instead a few echoes
are fitted, each with a delay and a gain, which hold for the whole band. The thresholds were tuned on the synth's
signals and hacktv's, with ghosts and without, and on captures of real tapes and discs.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..dsp.fir import Floats
from ..equalise.distortion import Distortion, Echo, Response, RollOff, quadrature_response
from .field_sync import EDGE_COLUMN, ROW_SAMPLES, SAMPLES, FieldSync

_EARLIEST_S = -8e-6
_LATEST_S = 40e-6
_MOST_ECHOES = 8
_WEAKEST_ECHO = 0.012  # -38 dB, which is about where a ghost can first be seen
_STRONGEST_ECHO = 0.7
_SIGNIFICANT = 5.0  # times the noise
_GUARD_WIDTHS = 1.4  # of an edge at half its steepness: within this of it, the edge's own shape is not known
_ISOLATION = 0.3  # of an echo's size: if more is left beside it, it is only a piece of some smear or ringing
_LEAST_VISIBLE = 0.45  # of an echo's energy must fall between the edges
_LEAST_QUADRATURE = 0.1  # of its gain
_LONGEST_STEP = 0.3
_STEPS = 4  # of Gauss and Newton's method

_LEAST_LOSS_DB = 1.0
_MOST_LOSS_DB = 14.0
_EDGE_REACH = 8  # samples either side, over which an edge's symmetry is judged
_LEAST_EXPLAINED = 0.6  # of the skew that a roll-off would cause must be there
_LEAST_SKEW = 3.0  # times its noise


def find_echoes(sync: FieldSync) -> tuple[Echo, ...]:
    """Add one echo after another while that makes the signal flatter between its edges, and keep the true ones."""
    fit = _Fit(sync)
    echoes = _candidates(fit)
    noise = fit.noise(echoes)
    # A little quadrature looks like a little delay, and mistaking the two would be wrong at the subcarrier.
    least_turned = [max(2 * _SIGNIFICANT * noise, _LEAST_QUADRATURE * abs(echo.gain)) for echo in echoes]
    echoes = [
        echo if abs(echo.quadrature) > least else echo._replace(quadrature=0.0)
        for echo, least in zip(echoes, least_turned, strict=True)
    ]
    while True:
        echoes = fit.refined(echoes)
        false = fit.false_ones(echoes, noise)
        if not false:
            return tuple(sorted(echoes))
        echoes.remove(min(false, key=_size))


def _candidates(fit: "_Fit") -> list[Echo]:
    echoes: list[Echo] = []
    untried = fit.is_sought.copy()
    for _ in range(_MOST_ECHOES):
        matches = fit.matches(echoes).sum(axis=0)
        sizes = np.hypot(*matches)
        best = int(np.argmax(sizes * untried))
        if sizes[best] < max(_WEAKEST_ECHO * _LEAST_VISIBLE, _SIGNIFICANT * np.median(sizes[fit.is_sought])):
            break
        untried &= np.abs(fit.delays_s - fit.delays_s[best]) > fit.guard_s / 2
        trial = fit.refined([*echoes, Echo(fit.delays_s[best], *matches[:, best])])
        if all(fit.is_possible(echo) for echo in trial):
            echoes = trial
    return echoes


def _size(echo: Echo) -> float:
    return math.hypot(echo.gain, echo.quadrature)


class _Fit:
    """The least-squares problem: with the echoes cancelled, the slope is to be 0 wherever the pulses have no edge."""

    def __init__(self, sync: FieldSync) -> None:
        self._hz = sync.hz
        self._spectrum = sync.spectrum()
        self._quadrature = quadrature_response(self._hz)
        slopes = sync.smoothed()
        edge = _leading_edges(sync, slopes).mean(axis=0)
        width = edge.sum() / edge.max() * 0.94  # at half height, if it is a Gaussian
        guard = math.ceil(_GUARD_WIDTHS * width)
        self.guard_s = guard / sync.rate_hz
        places = _edge_places(sync, slopes)
        self._near_edges = np.array([np.convolve(each, np.ones(2 * guard + 1), "same") > 0 for each in places])
        self._near_any_edge = self._near_edges[0] | self._near_edges[1]
        self._is_flat = np.zeros(SAMPLES, bool)
        self._is_flat[sync.known] = ~self._near_any_edge[sync.known]
        self._known = sync.known
        self._half_line_s = sync.scan.line_s / 2
        self.delays_s = np.fft.fftfreq(SAMPLES) * SAMPLES / sync.rate_hz
        self.is_sought = self._can_be_seen(self.delays_s)

    def matches(self, echoes: Sequence[Echo]) -> Floats:
        """Give the gain and the quadrature of a further echo at each of `delays_s`.

        They are shaped (2, 2, SAMPLES): the part that the falling edges show, and that which the rising ones do.
        """
        slopes = self._cancelled(echoes)
        correlations = np.fft.rfft(slopes * self._is_flat) * np.fft.rfft(slopes * self._near_edges).conj()
        both: Floats = np.fft.irfft(np.stack([correlations, correlations * self._quadrature.conj()], axis=1))
        return both / self._edge_energy(slopes)

    def noise(self, echoes: Sequence[Echo]) -> float:
        """Give the size of the echo that is matched by chance at the usual delay."""
        return float(np.median(np.hypot(*self.matches(echoes).sum(axis=0))[self.is_sought]))

    def refined(self, echoes: Sequence[Echo]) -> list[Echo]:
        """Fit all the delays and gains together, and the quadrature of those that have any.

        What is left is compared with copies of the edges alone. Copies of the whole signal would hold its noise and
        any bursts too, and the fit would then bend the echoes into a filter against those.
        """
        values = np.array(echoes).reshape(-1, 3)
        is_free = np.array([[True, True, echo.quadrature != 0] for echo in echoes], bool).ravel()
        units = np.array([self.guard_s, 1, 1])
        for _ in range(_STEPS if echoes else 0):
            current = [Echo(*row) for row in values]
            inverse = Distortion(tuple(current)).inverse(self._hz)
            changes = np.array([change for echo in current for change in self._changes(echo)])[is_free]
            slopes = np.fft.irfft(self._spectrum * inverse)
            effects = np.fft.irfft(self._edges(slopes) * inverse * changes)[:, self._is_flat]
            left = slopes[self._is_flat]
            step = np.zeros(values.size)
            step[is_free] = np.linalg.lstsq(_products(effects, effects), _products(effects, left[None])[:, 0])[0]
            values += np.clip(step, -_LONGEST_STEP, _LONGEST_STEP).reshape(-1, 3) * units
        return [Echo(*map(float, row)) for row in values]

    def is_possible(self, echo: Echo) -> bool:
        return bool(self._can_be_seen(np.array(echo.delay_s))) and _size(echo) < _STRONGEST_ECHO

    def false_ones(self, echoes: Sequence[Echo], noise: float) -> list[Echo]:
        """A ghost is a sharp copy of the edges that can be seen between them, after falling and rising ones alike.

        A smear, a ringing, or the overshoot of a tape's emphasis is not, though echoes can be fitted to any of them.
        """
        matches = self.matches(echoes)
        left = 2 * np.hypot(matches[:, 0], matches[:, 1]).max(axis=0) - _SIGNIFICANT * noise
        slopes = self._cancelled(echoes)

        def is_true(echo: Echo) -> bool:
            beside = np.abs(self.delays_s - echo.delay_s) < 2 * self.guard_s
            power = np.fft.irfft(self._edges(slopes) * echo.response(self._hz)) ** 2
            return bool(
                self.is_possible(echo)
                and _size(echo) >= max(_WEAKEST_ECHO, _SIGNIFICANT * noise)
                and power[self._is_flat].sum() >= _LEAST_VISIBLE * power[self._known].sum()
                and left[beside].max() < _ISOLATION * _size(echo)
            )

        return [echo for echo in echoes if not is_true(echo)]

    def _can_be_seen(self, delays_s: Floats) -> NDArray[np.bool_]:
        """The pulses repeat every half line, so an echo that late would hide in the next edge as a close one does."""
        is_clear = (np.abs(delays_s) > self.guard_s) & (np.abs(delays_s - self._half_line_s) > 2 * self.guard_s)
        can_be_seen: NDArray[np.bool_] = is_clear & (delays_s > _EARLIEST_S) & (delays_s < _LATEST_S)
        return can_be_seen

    def _cancelled(self, echoes: Sequence[Echo]) -> Floats:
        return np.fft.irfft(self._spectrum * Distortion(tuple(echoes)).inverse(self._hz))

    def _edges(self, slopes: Floats) -> Response:
        """Give the spectrum of the edges, with nothing between them."""
        return np.fft.rfft(slopes * self._near_any_edge)

    def _edge_energy(self, slopes: Floats) -> float:
        return float(np.sum((slopes * self._near_edges)[:, self._known] ** 2))

    def _changes(self, echo: Echo) -> list[Response]:
        """The derivatives of its response by its delay in guards, by its gain and by its quadrature."""
        delayed = Echo(echo.delay_s, 1).response(self._hz)
        whole = (echo.gain + echo.quadrature * self._quadrature) * delayed
        return [-2j * np.pi * self.guard_s * self._hz * whole, delayed, self._quadrature * (delayed - 1)]


def _products(rows: Floats, others: Floats) -> Floats:
    """Multiply without BLAS, whose rounding depends on its number of threads."""
    products: Floats = np.einsum("ik,jk->ij", rows, others)
    return products


def _leading_edges(sync: FieldSync, slopes: Floats) -> Floats:
    """Cut out the fall of each pulse but the first, as positive slopes shaped (pulses, 2 * _EDGE_REACH + 1)."""
    rows = sync.pulse_rows
    columns = slice(EDGE_COLUMN - _EDGE_REACH, EDGE_COLUMN + _EDGE_REACH + 1)
    return -slopes.reshape(-1, ROW_SAMPLES)[rows.start + 1 : rows.stop, columns]


def _edge_places(sync: FieldSync, slopes: Floats) -> NDArray[np.bool_]:
    """Mark the falls in one row, and the rises in another: the steepest near where the standard has them."""
    scan = sync.scan
    places = np.zeros((2, SAMPLES), bool)
    search = round(0.5e-6 * sync.rate_hz)
    for number, row in enumerate(sync.pulse_rows):
        is_broad = number // scan.broad_pulses == 1
        fall = row * ROW_SAMPLES + EDGE_COLUMN
        first = fall + round((scan.line_s / 2 - scan.sync_s if is_broad else scan.equalising_s) * sync.rate_hz) - search
        places[0, fall] = True
        places[1, first + np.argmax(slopes[first : first + 2 * search + 1])] = True
    return places


def find_roll_off(sync: FieldSync, echoes: tuple[Echo, ...], loss_db: float, subcarrier_hz: float) -> RollOff | None:
    """Say whether a cable has made the burst `loss_db` too small, and by which law.

    A source may well have a small burst, or slow edges. But its edges are symmetrical, and a cable gives them a tail.
    """
    if loss_db < _LEAST_LOSS_DB:
        return None
    skews = _skews(sync, Distortion(echoes))
    skew = skews.mean(axis=0)
    confirmed = []
    for roll_off in (RollOff(law, min(loss_db, _MOST_LOSS_DB), subcarrier_hz) for law in ("pole", "skin")):
        left = _skews(sync, Distortion(echoes, roll_off)).mean(axis=0)
        caused = skew - left
        explained = np.sum(skews * caused, axis=1) / np.sum(caused**2)
        noise = explained.std(ddof=1) / math.sqrt(len(explained))
        if explained.mean() > max(_LEAST_EXPLAINED, _LEAST_SKEW * noise):
            confirmed.append((float(np.sum(left**2)), roll_off))
    return min(confirmed)[1] if confirmed else None


def _skews(sync: FieldSync, distortion: Distortion) -> Floats:
    """Cancel the distortion, and give the part of each leading edge that is odd about the mean edge's best centre."""
    spectrum = sync.spectrum() * distortion.inverse(sync.hz)
    late = 0.0  # in samples
    for _ in range(_STEPS):
        edges = _leading_edges(sync, np.fft.irfft(spectrum * np.exp(2j * np.pi * sync.hz / sync.rate_hz * late)))
        odd = (edges - edges[:, ::-1]) / 2
        gradient = np.gradient((edges - odd).mean(axis=0))
        late -= np.sum(odd.mean(axis=0) * gradient) / np.sum(gradient**2) * 0.85
    skews: Floats = odd - np.sum(odd * gradient, axis=1, keepdims=True) / np.sum(gradient**2) * gradient
    return skews
