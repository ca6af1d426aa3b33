"""A trial that a worker imports by name. Its test's module would take seconds to import."""


def coin(rng):
    return rng.binomial(1000, 0.002), 1000
