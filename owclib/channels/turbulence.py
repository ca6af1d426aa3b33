"""Fading by optical turbulence, in air or in water.

A *fade* is the received intensity divided by its mean, so every law here has unit mean. Its
variance is the *scintillation index*.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy import fft, special

from owclib import _checks
from owclib._types import Real

__all__ = ["Fading", "GammaGamma", "GeneralizedGamma", "LogNormal", "rytov_variance"]

_Size = int | tuple[int, ...]

_NEGLIGIBLE = 1e-30  # quadrature drops nodes of less weight
_MAX_LOG = 700.0  # e^700 still fits a float
_FINEST_STEP = 1 / 64  # in coherence times; a series with finer steps is interpolated


def rytov_variance(cn2: ArrayLike, wavelength_m: ArrayLike, distance_m: ArrayLike) -> Real:
    """The Rytov variance of a plane wave: 1.23 Cn² (2π / wavelength)^(7/6) distance^(11/6).

    `cn2` is the structure constant of the refractive index in m^(-2/3), taken to be the same
    all along the path. The three arguments broadcast.

    Examples
    --------
    >>> round(float(rytov_variance(1e-14, wavelength_m=1550e-9, distance_m=1000)), 4)
    0.1991
    """
    strength = _checks.non_negative("cn2", cn2)
    wavelength = _checks.non_negative("wavelength_m", wavelength_m, above=True)
    distance = _checks.non_negative("distance_m", distance_m)
    return 1.23 * strength * (2 * np.pi / wavelength) ** (7 / 6) * distance ** (11 / 6)


def _gaussian_series(shape: tuple[int, ...], step: float, rng: np.random.Generator) -> Real:
    """Unit-variance series along the last axis, with correlation exp(-(step * lag)²)."""
    *batch, length = shape
    if step < _FINEST_STEP:
        times = np.arange(length) * (step / _FINEST_STEP)
        n_coarse = math.ceil(times[-1]) + 5
        coarse = _gaussian_series((*batch, n_coarse), _FINEST_STEP, rng)
        return np.asarray(scipy.interpolate.CubicSpline(np.arange(n_coarse) - 2, coarse, -1)(times))
    # Filter white noise round a circle, long enough that the ends of the series do not meet.
    reach = math.ceil(6 / step)
    period = fft.next_fast_len(max(length, reach) + reach)
    lags = np.minimum(np.arange(period), period - np.arange(period))
    spectrum = fft.rfft(np.exp(-((min(step, 30) * lags) ** 2))).real.clip(min=0)
    white = fft.rfft(rng.standard_normal((*batch, period)))
    series: Real = fft.irfft(white * np.sqrt(spectrum), period)[..., :length]
    return series


def _same_rank(law: Any, z: Real) -> Real:
    """The values that rank in a scipy.stats `law` as `z` does among standard Gaussians."""
    tail, upper = special.ndtr(-np.abs(z)), z > 0
    values = np.empty(z.shape)
    values[upper], values[~upper] = law.isf(tail[upper]), law.ppf(tail[~upper])
    return values


class Fading(ABC):
    """What `LogNormal`, `GammaGamma` and `GeneralizedGamma` share. Each is a law of unit mean.

    Each also has the attribute `scintillation_index`, its variance.
    """

    @property
    @abstractmethod
    def _factors(self) -> tuple[Any, ...]:
        """Independent scipy.stats laws whose product is the fade."""

    @property
    @abstractmethod
    def _log_scales(self) -> tuple[float, float]:
        """The standard deviation of the fade's logarithm, and a step that resolves its density."""

    def _pdf(self, fade: Real) -> Real:
        # Every density is zero long before 1e100, and SciPy's scaling of more would overflow.
        with np.errstate(over="ignore", divide="ignore"):
            return np.asarray(self._factors[0].pdf(fade.clip(max=1e100)), float)

    def _cdf(self, fade: Real) -> Real:
        with np.errstate(over="ignore"):
            return np.asarray(self._factors[0].cdf(fade), float)

    def pdf(self, fade: ArrayLike) -> Real:
        """The probability density at each `fade`. It is zero for negative values."""
        return self._pdf(_checks.real("fade", fade))[()]

    def cdf(self, fade: ArrayLike) -> Real:
        """The probability of falling below each `fade`: the outage probability."""
        return self._cdf(_checks.real("fade", fade))[()]

    def sample(self, size: _Size, *, rng: np.random.Generator) -> Real:
        """Independent fades, in an array of shape `size`."""
        shape = _checks.sizes("size", size)
        _checks.generator(rng)
        draws = [factor.rvs(size=shape, random_state=rng) for factor in self._factors]
        return np.asarray(math.prod(draws), float)

    def sample_series(
        self, size: _Size, *, step_s: float, coherence_time_s: float, rng: np.random.Generator
    ) -> Real:
        """Fades that vary smoothly in time, each of which follows this law exactly.

        A Gaussian process with correlation exp(-(lag / `coherence_time_s`)²) is mapped, rank for
        rank, on to the law (on to each of the two factors, for `GammaGamma`). The mapping leaves
        the fades a little less correlated than that, more so in strong turbulence.

        Parameters
        ----------
        size : int or tuple
            The shape (..., n_times). Series along the leading axes are independent.
        step_s, coherence_time_s : float
            The time between samples, and the lag at which the correlation has fallen to 1/e.
        rng : numpy.random.Generator

        Examples
        --------
        >>> law, rng = GeneralizedGamma(0.1, p=1), np.random.default_rng(1)
        >>> fades = law.sample_series(10**5, step_s=2e-3, coherence_time_s=1e-2, rng=rng)
        >>> print(f"{fades.var():.1f} {np.corrcoef(fades[1:], fades[:-1])[0, 1]:.2f}")
        0.1 0.96
        """
        shape = _checks.sizes("size", size)
        if not shape:
            raise ValueError(f"size must have a time axis, got {size!r}")
        step = _checks.positive("step_s", step_s)
        step /= _checks.positive("coherence_time_s", coherence_time_s)
        _checks.generator(rng)
        fades = np.ones(shape)
        if fades.size:
            for factor in self._factors:
                fades *= _same_rank(factor, _gaussian_series(shape, min(step, 30), rng))
        return fades

    def quadrature(self) -> tuple[Real, Real]:
        """Rising `fades` and their `weights`, such that ``f(fades) @ weights`` is the mean of f.

        The nodes are evenly spaced in the logarithm. That suits a smooth f such as an error rate,
        down to means of about 1e-20. For the mean of a step, use `cdf`.

        Examples
        --------
        >>> fades, weights = GammaGamma(8, 6).quadrature()
        >>> round(float((fades - 1) ** 2 @ weights), 9)
        0.3125
        """
        std, step = self._log_scales
        step = min(step, 0.125)  # an error rate turns over within about one unit of the logarithm
        reach = int(min(80 * std, _MAX_LOG) / step)
        fades = np.exp(step * np.arange(-reach, reach + 1))
        weights = step * fades * self._pdf(fades)
        kept = weights > _NEGLIGIBLE
        return fades[kept], weights[kept] / weights.sum()


@dataclass(frozen=True)
class LogNormal(Fading):
    """Weak turbulence: the logarithm of the fade is Gaussian, with variance ln(1 + index).

    `scintillation_index` is from 1e-6 to 10.

    Examples
    --------
    >>> print(f"{LogNormal(0.2).cdf(0.25):.2e}")  # 6 dB below the mean light
    1.21e-03
    """

    scintillation_index: float

    def __post_init__(self) -> None:
        _checks.number("scintillation_index", self.scintillation_index, least=1e-6, most=10)

    @property
    def _log_scales(self) -> tuple[float, float]:
        std = math.sqrt(math.log1p(self.scintillation_index))
        return std, std / 4

    @cached_property
    def _factors(self) -> tuple[Any, ...]:
        std = self._log_scales[0]
        return (scipy.stats.lognorm(std, scale=math.exp(-(std**2) / 2)),)


@dataclass(frozen=True)
class GeneralizedGamma(Fading):
    """The law with density p x^(d - 1) exp(-(x / a)^p) / (a^d Γ(d / p)), used for water.

    Parameters
    ----------
    scintillation_index : float
        From 1e-6 to 10. With the unit mean, it fixes the attributes `a` and `d`.
    p : float
        From 0.1 to 10. With p = 1 this is the Gamma law. A larger p makes deep fades more
        common and bright flashes rarer.

    Examples
    --------
    >>> law = GeneralizedGamma(0.25, p=1)
    >>> round(law.a, 9), round(law.d, 9)
    (0.25, 4.0)
    """

    scintillation_index: float
    p: float

    def __post_init__(self) -> None:
        _checks.number("scintillation_index", self.scintillation_index, least=1e-6, most=10)
        _checks.number("p", self.p, least=0.1, most=10)

    @cached_property
    def d(self) -> float:
        """The exponent of deep fades: the cdf falls as x^d."""
        power = 1 / self.p

        def excess(log_shape: float) -> float:
            # Ratios of Gamma functions: differences of their logarithms would cancel.
            shape = math.exp(log_shape)
            mean_square = special.poch(shape + power, power) / special.poch(shape, power)
            return math.log(mean_square) - math.log1p(self.scintillation_index)

        return self.p * math.exp(scipy.optimize.brentq(excess, -10, 20, xtol=1e-14))

    @property
    def a(self) -> float:
        """The scale, Γ(d / p) / Γ((d + 1) / p)."""
        return float(1 / special.poch(self.d / self.p, 1 / self.p))

    @property
    def _log_scales(self) -> tuple[float, float]:
        std, step = _log_gamma_scales(self.d / self.p)
        return std / self.p, step / self.p

    @cached_property
    def _factors(self) -> tuple[Any, ...]:
        return (scipy.stats.gengamma(self.d / self.p, self.p, scale=self.a),)


def _log_gamma_scales(shape: float) -> tuple[float, float]:
    return math.sqrt(special.polygamma(1, shape)), 0.3 / math.sqrt(shape + 2)


def _log_bessel_k(order: float, z: Real) -> Real:
    """ln K(order, z) for z > 0, also where the function itself does not fit a float."""
    # kve gives up beyond 1e9, where the factor exp(-z) leaves nothing of any density.
    result = np.log(special.kve(order, np.minimum(z, 1e9))) - z
    lost = ~np.isfinite(result)
    if not lost.any():
        return result
    if order < 50:  # then z is so small that the leading power is exact
        result[lost] = special.gammaln(order) - math.log(2) + order * np.log(2 / z[lost])
    else:  # Debye's expansion for large orders
        radius = np.hypot(order, z[lost])
        t = order / radius
        first, second = (3 * t - 5 * t**3) / 24, (81 * t**2 - 462 * t**4 + 385 * t**6) / 1152
        series = 1 - first / order + second / order**2
        exponent = order * np.log((order + radius) / z[lost]) - radius
        result[lost] = exponent + np.log(series * np.sqrt(np.pi / 2 / radius))
    return result


@dataclass(frozen=True)
class GammaGamma(Fading):
    """Weak to strong turbulence in air: the product of two Gamma variables of unit mean.

    `alpha` and `beta` are their shapes, for the large and the small eddies, from 0.1 to 1e7.
    The cdf keeps its relative accuracy down to probabilities of about 1e-20.

    Examples
    --------
    >>> law = GammaGamma.from_rytov(0.01)
    >>> print(f"{law.alpha:.1f} {law.beta:.1f} {law.pdf(1):.6f}")
    204.6 196.0 3.987239
    """

    alpha: float
    beta: float

    def __post_init__(self) -> None:
        _checks.number("alpha", self.alpha, least=0.1, most=1e7)
        _checks.number("beta", self.beta, least=0.1, most=1e7)

    @classmethod
    def from_rytov(cls, rytov_variance: float) -> "GammaGamma":
        """The usual law for a plane wave and a point receiver, with no inner or outer scale.

        `rytov_variance` is from 1e-6 to 1e6.
        """
        s = _checks.number("rytov_variance", rytov_variance, least=1e-6, most=1e6)
        large = 0.49 * s / (1 + 1.11 * s**1.2) ** (7 / 6)
        small = 0.51 * s / (1 + 0.69 * s**1.2) ** (5 / 6)
        return cls(1 / math.expm1(large), 1 / math.expm1(small))

    @property
    def scintillation_index(self) -> float:
        """The variance, 1/α + 1/β + 1/(αβ)."""
        return (self.alpha + self.beta + 1) / (self.alpha * self.beta)

    @cached_property
    def _factors(self) -> tuple[Any, ...]:
        return tuple(scipy.stats.gamma(shape, scale=1 / shape) for shape in (self.alpha, self.beta))

    @property
    def _log_scales(self) -> tuple[float, float]:
        stds, steps = zip(*map(_log_gamma_scales, (self.alpha, self.beta)), strict=True)
        return math.hypot(*stds), max(steps)

    def _pdf(self, fade: Real) -> Real:
        low, high = sorted(map(float, (self.alpha, self.beta)))
        density = np.zeros(fade.shape)
        if low <= 1:
            density[fade == 0] = high / (high - 1) if low == 1 < high else np.inf
        x = fade[fade > 0]
        half_z = math.sqrt(low * high) * np.sqrt(x)
        log_density = (low + high) * np.log(half_z) - np.log(x)
        log_density += _log_bessel_k(high - low, 2 * half_z)
        log_density += math.log(2) - math.lgamma(low) - math.lgamma(high)
        density[fade > 0] = np.exp(log_density)
        return density

    def _cdf(self, fade: Real) -> Real:
        # Average the wider factor's cdf over the narrower one, on whose scale it is smooth.
        low = min(self.alpha, self.beta)
        probability, x = np.zeros(fade.shape), fade.clip(min=0)
        with np.errstate(over="ignore"):
            for narrow, weight in zip(*self._narrow_quadrature, strict=True):
                probability += weight * special.gammainc(low, x * (low / narrow))
        return np.asarray(np.minimum(probability, 1))

    @cached_property
    def _narrow_quadrature(self) -> tuple[Real, Real]:
        shape = max(self.alpha, self.beta)
        std, step = _log_gamma_scales(shape)
        reach = int(min(80 * std, _MAX_LOG) / step)
        logs = step * np.arange(-reach, reach + 1)
        weights = special.softmax(shape * (logs - np.expm1(logs)))
        kept = weights > _NEGLIGIBLE
        return np.exp(logs[kept]), weights[kept]
