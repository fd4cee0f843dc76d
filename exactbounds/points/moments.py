"""A guess at a minimiser from the pseudo-moments of a relaxation on cliques."""

from collections.abc import Mapping, Sequence

import numpy as np

from exactbounds.algebra.cliques import Positions
from exactbounds.algebra.sparse import Index

_LEAST_VARIANCE = 1e-5


def conditional_point(
    moments: Mapping[Index, float], cliques: Sequence[Positions], count: int, random: np.random.Generator
) -> np.ndarray:
    """Each coordinate in turn is its mean given those before it, plus or minus its standard deviation.

    The mean of two minimisers is seldom one. This follows one of them from each clique to the next.
    """
    point, is_known = np.zeros(count), np.zeros(count, dtype=bool)
    for clique in cliques:
        order = sorted(clique, key=lambda i: not is_known[i])
        mean = np.array([moments.get(((i, 1),), 0.0) for i in order])
        products = [[moments.get(_product(i, j), 0.0) for j in order] for i in order]
        covariance = np.array(products) - np.outer(mean, mean)
        for k, i in enumerate(order):
            variance = covariance[k, k] if covariance[k, k] > _LEAST_VARIANCE else 0.0
            if not is_known[i]:
                point[i], is_known[i] = mean[k] + np.copysign(variance**0.5, random.random() - 0.5), True
            if variance:
                mean += covariance[k] * (point[i] - mean[k]) / variance
                covariance -= np.outer(covariance[k], covariance[k]) / variance
    return point


def _product(i: int, j: int) -> Index:
    return ((i, 2),) if i == j else ((min(i, j), 1), (max(i, j), 1))
