import numpy as np
import pytest
from scipy import integrate, special, stats

from owclib.channels.turbulence import GammaGamma, GeneralizedGamma, LogNormal, rytov_variance

RYTOV = [0.001, 0.01, 0.2, 1, 3.5, 50]
COMMON = [LogNormal(0.2), GammaGamma(4, 1.9), GeneralizedGamma(2.0399, 1), GeneralizedGamma(0.3, 3)]
EXTREME = [
    *map(GammaGamma.from_rytov, [1e-6, *RYTOV, 1e6]),
    *(GammaGamma(*shapes) for shapes in [(1, 1), (0.1, 0.1), (0.5, 3000), (60, 1)]),
    *map(LogNormal, [1e-6, 10]),
    *(GeneralizedGamma(index, p) for index in (1e-6, 0.1, 10) for p in (0.1, 1, 10)),
]


def over_one_factor(function, alpha):
    """The mean of function(x) for a Gamma variable x of unit mean, by adaptive quadrature."""
    law = stats.gamma(alpha, scale=1 / alpha)
    edges = np.log(np.r_[law.ppf([1e-40, 1e-12, 1e-4, 0.5]), law.isf([1e-4, 1e-40])])

    def integrand(u):
        log_density = alpha * (np.log(alpha) + u - np.exp(u)) - special.gammaln(alpha)
        return function(np.exp(u)) * np.exp(log_density)

    return integrate.quad(integrand, *edges[[0, -1]], points=edges[1:-1], epsabs=0, limit=200)[0]


def test_rytov_variance_and_its_scaling():
    values = rytov_variance(1e-14, 1550e-9, [0, 1000, 2000])
    assert values == pytest.approx([0, 0.19910, 0.19910 * 2 ** (11 / 6)], rel=1e-4)


# Computed separately from the plane-wave formulas.
@pytest.mark.parametrize(
    ("rytov", "alpha", "beta", "index", "density"),
    [
        (0.01, 204.6346, 196.0276, 0.0100, 3.987239),
        (0.2, 11.6510, 10.1224, 0.1931, 0.909224),
        (1, 4.3939, 2.5636, 0.7064, 0.474986),
        (1.6, 4.0265, 1.9105, 0.9018, 0.419243),
        (3.5, 4.2257, 1.3622, 1.1445, 0.369057),
        (25, 8.0478, 1.0317, 1.2139, 0.348783),
    ],
)
def test_reference_values(rytov, alpha, beta, index, density):
    law = GammaGamma.from_rytov(rytov)
    assert (law.alpha, law.beta, law.scintillation_index) == pytest.approx(
        (alpha, beta, index), abs=6e-5
    )
    assert law.pdf(1) == pytest.approx(density, abs=1e-6)


@pytest.mark.parametrize(
    "law", [*map(GammaGamma.from_rytov, RYTOV), GammaGamma(3000, 2), GammaGamma(45, 1)], ids=repr
)
def test_gamma_gamma_is_the_law_of_a_product(law):
    beta, width = law.beta, np.sqrt(np.log1p(law.scintillation_index))
    for fade in np.exp(width * np.array([-7, -2, 0, 3, *([-45] * (beta == 1))])):

        def density(x, fade=fade):
            return stats.gamma.pdf(fade, beta, scale=x / beta)

        def below(x, fade=fade):
            return special.gammainc(beta, beta * fade / x)

        assert law.pdf(fade) == pytest.approx(over_one_factor(density, law.alpha), 1e-7, abs=0)
        assert law.cdf(fade) == pytest.approx(over_one_factor(below, law.alpha), 1e-7, abs=0)


@pytest.mark.parametrize("law", COMMON + EXTREME, ids=repr)
def test_moments_and_extreme_arguments(law):
    fades, weights = law.quadrature()
    assert fades @ weights == pytest.approx(1, abs=1e-7)
    assert (fades - 1) ** 2 @ weights == pytest.approx(law.scintillation_index, rel=1e-5)
    x = np.r_[-1, np.logspace(-300, 300, 61)]
    density, probability = law.pdf(x), law.cdf(x)
    assert np.all(np.isfinite(density) & (density >= 0))
    assert np.all(np.diff(probability) >= 0)
    assert (density[0], probability[0], law.cdf(0)) == (0, 0, 0)
    assert probability[-1] == pytest.approx(1, abs=1e-12)


def test_density_at_zero():
    assert GammaGamma(4, 2).pdf(0) == 0
    assert GammaGamma(4, 1).pdf(0) == pytest.approx(GammaGamma(4, 1).pdf(1e-12))
    assert GammaGamma(4, 0.5).pdf(0) == np.inf


@pytest.mark.parametrize(("index", "p"), [(0.1, 1), (2.0399, 1), (0.5, 0.4), (0.3, 3)])
def test_generalized_gamma_has_the_stated_density(index, p):
    law, x = GeneralizedGamma(index, p), np.array([0.01, 0.5, 1, 3])
    a, d = law.a, law.d
    g0, g1, g2 = special.gamma((d + np.arange(3)) / p)
    assert (a * g1 / g0, g0 * g2 / g1**2 - 1) == pytest.approx((1, index))
    assert law.pdf(x) == pytest.approx(p * x ** (d - 1) * np.exp(-((x / a) ** p)) / (a**d * g0))


@pytest.mark.parametrize("snr", [1, 1e3, 1e8])
def test_quadrature_gives_the_rayleigh_error_rate(snr):
    fades, weights = GeneralizedGamma(1, p=1).quadrature()
    exact = (1 - np.sqrt(snr / (1 + snr))) / 2
    assert special.ndtr(-np.sqrt(2 * snr * fades)) @ weights == pytest.approx(exact, rel=1e-6)


@pytest.mark.parametrize("law", COMMON, ids=repr)
def test_samples_follow_the_law(law):
    rng = np.random.default_rng(1)
    assert stats.kstest(law.sample((50, 100), rng=rng).ravel(), law.cdf).pvalue > 1e-4
    for step_s in (1e-9, 0.3, 100):
        series = law.sample_series((3000, 5), step_s=step_s, coherence_time_s=1, rng=rng)
        assert stats.kstest(series[:, -1], law.cdf).pvalue > 1e-4


@pytest.mark.parametrize(("step_s", "length"), [(0.01, 200), (0.2, 30), (1, 6), (1e300, 3)])
def test_series_has_the_stated_correlation(step_s, length):
    n, rng = 5000, np.random.default_rng(1)
    series = LogNormal(1).sample_series((n, length), step_s=step_s, coherence_time_s=1, rng=rng)
    measured = np.corrcoef(np.log(series).T)[0, 1:]
    expected = np.exp(-(np.minimum(step_s * np.arange(1, length), 30) ** 2))
    # Fisher's transform of a sample correlation has variance 1 / n.
    assert np.abs(np.arctanh(measured) - np.arctanh(expected)).max() < 4.5 / np.sqrt(n)


def test_shapes_and_seeds():
    law, times = GammaGamma(8, 6), {"step_s": 1, "coherence_time_s": 1e6}
    for size in (0, 1, (2, 0), (2, 3)):
        first, second = (
            law.sample_series(size, **times, rng=np.random.default_rng(1)) for _ in range(2)
        )
        assert first.shape == np.empty(size).shape
        assert np.array_equal(first, second)
    assert law.pdf(np.ones((2, 3))).shape == law.cdf(np.ones((2, 3))).shape == (2, 3)


RNG = np.random.default_rng(1)


@pytest.mark.parametrize(
    ("name", "call"),
    [
        ("cn2", lambda: rytov_variance(-1e-14, 1e-6, 1)),
        ("wavelength_m", lambda: rytov_variance(1e-14, 0, 1)),
        ("distance_m", lambda: rytov_variance(1e-14, 1e-6, [1, -1])),
        ("rytov_variance", lambda: GammaGamma.from_rytov(0)),
        ("alpha", lambda: GammaGamma(0, 1)),
        ("beta", lambda: GammaGamma(1, np.nan)),
        ("scintillation_index", lambda: LogNormal(-1)),
        ("p", lambda: GeneralizedGamma(1, 0)),
        ("fade", lambda: COMMON[1].pdf(np.nan)),
        ("fade", lambda: COMMON[0].cdf(1j)),
        ("size", lambda: COMMON[0].sample(2.5, rng=RNG)),
        ("rng", lambda: COMMON[0].sample(2, rng=1)),
        ("size", lambda: COMMON[0].sample_series((), step_s=1, coherence_time_s=1, rng=RNG)),
        ("step_s", lambda: COMMON[0].sample_series(2, step_s=0, coherence_time_s=1, rng=RNG)),
    ],
)
def test_bad_input_is_named(name, call):
    with pytest.raises(ValueError, match=f"^{name} must"):
        call()
