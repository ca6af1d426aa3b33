import numpy as np
import pytest

from owclib import ofdm
from owclib.methods import amplitude, papr
from owclib.modulation import unipolar_ask


def draw(order, shape):
    rng = np.random.default_rng(1)
    return unipolar_ask(order).modulate(rng.integers(order, size=shape)), rng.choice([-1, 1], shape)


def as_printed(symbols, signs, iterations, oversampling, power):
    """Algorithm 1, with the whole clipped frame recomputed from the cosines for every trial."""
    n = 2 * len(symbols) * oversampling
    cosines = np.cos(np.pi * np.outer(np.arange(1, 2 * len(symbols), 2), np.arange(n) + 0.5) / n)

    def ratio(p):
        x = np.maximum((symbols * p) @ cosines, 0) ** power
        return x.max() / x.mean()

    p = signs.copy()
    for _ in range(2, iterations + 1):
        for v in np.flatnonzero(symbols):
            before = ratio(p)
            p[v] *= -1
            if before < ratio(p) + 1e-9:
                p[v] *= -1
    return p


@pytest.mark.parametrize(("metric", "power"), [("papr", 2), ("paar", 1)])
@pytest.mark.parametrize(("iterations", "oversampling"), [(1, 1), (2, 1), (4, 1), (3, 4)])
@pytest.mark.parametrize(("order", "n_data"), [(2, 32), (4, 32), (8, 5)])
def test_matches_the_plain_algorithm(order, n_data, iterations, oversampling, metric, power):
    symbols, signs = draw(order, (12, n_data))
    found = papr.flip_signs(symbols, signs, iterations, oversampling=oversampling, metric=metric)
    plain = [
        as_printed(*block, iterations, oversampling, power)
        for block in zip(symbols, signs, strict=True)
    ]
    assert np.array_equal(found, plain)


def test_no_sweep_raises_a_peak_or_changes_a_decision():
    (symbols, signs), c, link = draw(4, (2500, 32)), unipolar_ask(4), amplitude.DctAco(64)
    frames = [link.modulate(symbols * papr.flip_signs(symbols, signs, i)) for i in (1, 2, 3)]
    assert np.all(np.diff(ofdm.papr_db(frames), axis=0) < 1e-9)
    assert np.array_equal(amplitude.detect(link.demodulate(frames[2]), c, 1), c.demodulate(symbols))


def test_batches_layouts_and_scales_do_not_matter():
    symbols, signs = draw(4, (3, 700, 32))
    signs = signs[0, 0].astype(float)
    symbols.flags.writeable = signs.flags.writeable = False
    found = papr.flip_signs(symbols, signs)
    assert np.array_equal(found[2, -1], papr.flip_signs(symbols[2, -1], signs))
    assert np.array_equal(found, papr.flip_signs(np.asfortranarray(symbols) * 1e-200, signs))
    assert not np.shares_memory(papr.flip_signs(symbols[0, 0], signs, iterations=1), signs)
    assert papr.flip_signs(symbols[:0], signs).shape == (0, 700, 32)


@pytest.mark.parametrize("metric", ["papr", "paar"])
@pytest.mark.parametrize("symbols", [[0, 0, 0], [0, 2, 0], [1]])
def test_blocks_that_cannot_improve_keep_their_signs(symbols, metric):
    signs = [-1, 1, -1][: len(symbols)]
    assert np.array_equal(papr.flip_signs(symbols, signs, metric=metric), signs)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("symbols", []),
        ("symbols", 1.0),
        ("symbols", [1j, 1]),
        ("symbols", [np.nan, 1]),
        ("signs", [1, 0]),
        ("signs", [1, 1, 1]),
        ("iterations", 0),
        ("oversampling", 1.5),
        ("metric", "peak"),
    ],
)
def test_bad_input_is_named(name, value):
    with pytest.raises(ValueError, match=f"^{name} must"):
        papr.flip_signs(**{"symbols": [1, 2], "signs": [1, -1], name: value})
