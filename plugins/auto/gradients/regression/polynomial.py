"""The terms of a polynomial model, in coordinates whose first axes are the longest."""

import functools
import math
from collections import Counter
from itertools import combinations_with_replacement

import numpy as np

import thalweg as tw
from thalweg.plugins.auto.gradients.regression import thresholds as th


class Terms:
    """Monomials by rising degree. Each one's derivatives are multiples of others in the list."""

    def __init__(self, n: int) -> None:
        self.top = th.DEGREES[min(n, len(th.DEGREES)) - 1]
        long = n if n <= th.LONG_AXES + 1 else th.LONG_AXES
        terms = [t for degree in range(3) for t in combinations_with_replacement(range(n), degree)]
        terms += [t for t in combinations_with_replacement(range(n), 3) if t[1] < long]
        terms += [t for d in range(4, self.top + 1) for t in combinations_with_replacement(range(long), d)]
        index = {term: k for k, term in enumerate(terms)}
        self.size = len(terms)
        self.degree = np.array([len(term) for term in terms])
        self.orderings = np.array(
            [math.factorial(len(t)) / math.prod(map(math.factorial, Counter(t).values())) for t in terms]
        )
        """With prior variances in this ratio, the terms of a degree prefer no direction."""
        self._power = np.zeros((n, self.size))
        self._lower = np.zeros((n, self.size), dtype=int)
        for k, term in enumerate(terms):
            for place, i in enumerate(term):
                self._power[i, k] += 1
                self._lower[i, k] = index[term[:place] + term[place + 1 :]]
        self._factors = np.array([term + (n,) * (self.top - len(term)) for term in terms]).T

    def values(self, points: tw.Array) -> tw.Array:
        """Every term at every point: shape (points, terms)."""
        padded = np.ones((len(points), points.shape[1] + 1))
        padded[:, :-1] = points
        values: tw.Array = padded[:, self._factors].prod(axis=1)
        return values

    def slopes(self, values: tw.Array) -> tw.Array:
        """The terms' gradients, from their values: shape (points, n, terms)."""
        slopes: tw.Array = values.take(self._lower, axis=1) * self._power
        return slopes

    def derivative(self, coefficients: tw.Array) -> tw.Array:
        """The coefficients of each partial derivative: shape (n, terms)."""
        n = len(self._power)
        places = self._lower + self.size * np.arange(n)[:, None]
        sums = np.bincount(places.ravel(), (self._power * coefficients).ravel(), n * self.size)
        return np.asarray(sums, dtype=np.float64).reshape(n, -1)


@functools.cache
def terms_for(n: int) -> Terms:
    return Terms(n)


class Polynomial:
    def __init__(self, terms: Terms, coefficients: tw.Array) -> None:
        self._terms, self.coefficients = terms, coefficients
        self._partials = terms.derivative(coefficients)

    def values(self, points: tw.Array) -> tw.Array:
        return self._terms.values(points) @ self.coefficients

    def mean(self, z: tw.Array) -> float:
        return float(self.values(z[None])[0])

    def gradients(self, points: tw.Array) -> tw.Array:
        return self._terms.values(points) @ self._partials.T

    def expansion(self, z: tw.Array) -> tuple[tw.Array, tw.Array]:
        """The gradient and the Hessian at z."""
        values = self._terms.values(z[None])
        return self._partials @ values[0], self._terms.slopes(values)[0] @ self._partials.T
