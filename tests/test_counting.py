import numpy as np
import pytest

from owclib.counting import multiplications, real_operations

RNG = np.random.default_rng(1)
A, B, X = RNG.random((5, 5)), RNG.random((5, 3)), RNG.random(5)


@pytest.mark.parametrize(
    ("fn", "count"),
    [
        (lambda a, b, x: a @ b, 75),
        (lambda a, b, x: x @ x, 5),
        (lambda a, b, x: np.outer(x, x) / 2 + a, 50),
        (lambda a, b, x: np.sum(a * a) * 3, 26),
        (lambda a, b, x: np.block([[a, b]]).T @ x, 40),
        (lambda a, b, x: x / np.abs(x).max() - x, 5),
        (lambda a, b, x: (A @ A) @ x, 25),  # the first product could be stored
    ],
)
def test_counts_what_one_counts_by_hand(fn, count):
    assert multiplications(fn, A, B, X) == count


@pytest.mark.parametrize("right", [X, B, 1j * X])
def test_elimination_solves_the_system(right):
    matrix, found = A * (1 - np.eye(5)), []  # zeros on the diagonal need row exchanges
    multiplications(lambda a: found.append(np.linalg.solve(a, right)), matrix)
    assert np.allclose(np.asarray(found[0]), np.linalg.solve(matrix, right))


def test_elimination_takes_a_third_of_the_cube():
    count = multiplications(np.linalg.solve, np.eye(150), np.ones(150))
    assert count == pytest.approx(150**3 / 3, rel=0.04)


def test_inputs_are_not_modified():
    x = np.ones(4)
    assert multiplications(lambda v: v.__imul__(2), x) == 4
    assert np.all(x == 1)


@pytest.mark.parametrize("fn", [np.linalg.inv, np.fft.fft, np.exp, np.prod, "solve"])
def test_refuses_what_it_cannot_count(fn):
    with pytest.raises(ValueError, match="fn must"):
        multiplications(fn, A)


@pytest.mark.parametrize(
    ("fn", "counts"),
    [
        (lambda x: A @ x, {"multiplications": 25, "additions": 20}),
        (lambda x: (A @ A) @ -x, {"multiplications": 25, "additions": 20}),
        (lambda x: 1 / x - (2 - x) / 3, {"multiplications": 10, "additions": 10}),
        (lambda x: A[0, 0] * x[0] + X * x[1], {"multiplications": 6, "additions": 5}),
        (lambda x: np.maximum(x, 0.5), {"comparisons": 5}),
        (lambda x: np.where(x > x[::-1], x, -x), {"comparisons": 5}),
        (lambda x: x[x != X[2]] * 2, {"comparisons": 5, "multiplications": 4}),
        (lambda x: (x - X).astype(bool), {"additions": 5, "comparisons": 5}),
        (lambda x: abs(-x) + (+x) ** 2, {"additions": 5, "multiplications": 5}),
        (lambda x: x * 1j, {}),
    ],
)
def test_real_operations_are_those_counted_by_hand_and_give_the_same_values(fn, counts):
    found = []
    assert real_operations(lambda x: found.append(fn(x)), X) == counts
    assert np.allclose(found[0].astype(fn(X).dtype), fn(X))


@pytest.mark.parametrize(
    ("fn", "x", "cause"),
    [("sum", X, "fn must"), (sum, 1j * X, "real"), (lambda x: x**3, X, "the power 3")],
)
def test_real_operations_refuse_bad_input(fn, x, cause):
    with pytest.raises(ValueError, match=cause):
        real_operations(fn, x)
