"""f_(r) by an independent route: the moment program in plain monomials, solved by Clarabel in float64."""

import itertools
import math
from collections import defaultdict

import clarabel
import numpy as np
from scipy import sparse


def exponents(n, degree):
    choices = itertools.combinations_with_replacement(range(n + 1), degree)
    return [tuple(choice.count(i) for i in range(n)) for choice in choices]


def plus(*vectors):
    return tuple(map(sum, zip(*vectors, strict=True)))


def times(p, q):
    product = defaultdict(float)
    for (a, c), (b, d) in itertools.product(p.items(), q.items()):
        product[plus(a, b)] += c * d
    return product


def degree_of(p):
    return max(map(sum, p))


def pose(f, inequalities, equalities, r, schmudgen=False):
    """Clarabel's arguments. A polynomial is a dict from exponent vectors to floats."""
    n = len(next(iter(f)))
    one, place = {(0,) * n: 1.0}, {alpha: k for k, alpha in enumerate(exponents(n, r))}
    rows = [one] + [
        times(h, {a: 1.0}) for h in equalities if degree_of(h) <= r for a in exponents(n, r - degree_of(h))
    ]
    cones, products = [clarabel.ZeroConeT(len(rows))], [one]
    for g in inequalities:
        products += [
            times(p, g) for p in (products if schmudgen else [one]) if degree_of(p) + degree_of(g) <= r
        ]
    for g in products:
        basis = exponents(n, (r - degree_of(g)) // 2)
        cones.append(clarabel.PSDTriangleConeT(len(basis)))
        for j, b in enumerate(basis):
            rows += [times(g, {plus(a, b): -1.0 if a == b else -math.sqrt(2)}) for a in basis[: j + 1]]
    i, j, values = zip(*((i, place[a], c) for i, row in enumerate(rows) for a, c in row.items()), strict=True)
    cost = np.array([f.get(alpha, 0.0) for alpha in place])
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    matrix = sparse.csc_matrix((values, (i, j)), shape=(len(rows), len(place)))
    return sparse.csc_matrix((len(place), len(place))), cost, matrix, np.eye(1, len(rows))[0], cones, settings


def solve(arguments):
    """The value, or None unless Clarabel is sure of it."""
    solution = clarabel.DefaultSolver(*arguments).solve()
    return solution.obj_val if str(solution.status) == "Solved" else None


def floats(polynomial):
    return {alpha: float(c) for alpha, c in polynomial.coefficients().items()}


def value(problem, r, method):
    """f_(r), from the problem's polynomial and the constraints of its set."""
    sign, generators = -1 if problem.maximize else 1, problem._domain.generators
    inequalities, equalities = (
        [floats(g.polynomial) for g in generators if g.relation == s] for s in (">=", "=")
    )
    arguments = pose(floats(problem.polynomial * sign), inequalities, equalities, r, method == "schmudgen")
    return sign * clarabel.DefaultSolver(*arguments).solve().obj_val


def words(polynomial):
    """A monomial is the sorted tuple of its factors' positions, which stays short in many variables."""
    return {tuple(p for p, k in index for _ in range(k)): float(c) for index, c in polynomial.terms.items()}


def pose_on_cliques(problem, r, cliques):
    """Clarabel's arguments for the sparse bound of a minimum. The cliques are lists of names."""
    places = {name: position for position, name in enumerate(problem.variables)}
    generators = [(words(g.polynomial), g.relation) for g in problem._domain.generators]
    by_first = defaultdict(list)
    for g, relation in generators:
        by_first[min(itertools.chain(*g))].append((g, relation))

    def shifted(g, word, factor):
        return {tuple(sorted(a + word)): factor * c for a, c in g.items()}

    zeros, rows, cones = [{(): 1.0}], [], []
    for names in cliques:
        own = sorted(places[name] for name in names)
        inside = [pair for p in own for pair in by_first[p] if set(itertools.chain(*pair[0])) <= set(own)]
        for g, relation in [({(): 1.0}, ">="), *inside]:
            room = (r - max(map(len, g))) // (1 if relation == "=" else 2)
            basis = [w for d in range(room + 1) for w in itertools.combinations_with_replacement(own, d)]
            if relation == "=":
                zeros += [shifted(g, word, 1.0) for word in basis]
                continue
            cones.append(clarabel.PSDTriangleConeT(len(basis)))
            for j, b in enumerate(basis):
                rows += [shifted(g, a + b, -1.0 if a == b else -math.sqrt(2)) for a in basis[: j + 1]]
    rows, place = zeros + rows, defaultdict(itertools.count().__next__)
    i, j, values = zip(*((i, place[a], c) for i, row in enumerate(rows) for a, c in row.items()), strict=True)
    f, settings = words(problem.polynomial), clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    return (
        sparse.csc_matrix((len(place), len(place))),
        np.array([f.get(word, 0.0) for word in place]),
        sparse.csc_matrix((values, (i, j)), shape=(len(rows), len(place))),
        np.eye(1, len(rows))[0],
        [clarabel.ZeroConeT(len(zeros)), *cones],
        settings,
    )
