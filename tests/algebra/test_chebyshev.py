import pickle
from fractions import Fraction
from itertools import product
from math import comb, prod

import pytest
import sympy
from flint import fmpq
from hypothesis import given
from hypothesis import strategies as st

from exactbounds import ChebyshevPolynomial, InputError, LimitError, chebyshev, example, override_limits
from exactbounds.algebra.chebyshev import from_monomials, to_monomials
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.rationals import rational

x, y = sympy.symbols("x y")
numbers = st.fractions(-9, 9, max_denominator=12)
exponents = st.tuples(st.integers(0, 5), st.integers(0, 5))
polynomials = st.dictionaries(exponents, numbers, max_size=5).map(
    lambda c: ChebyshevPolynomial(["x", "y"], c)
)


def by_sympy(f):
    """Built from SymPy's own Chebyshev polynomials."""
    total = sympy.Poly(0, x, y, domain="QQ")
    for (a, b), c in f.coefficients().items():
        total += (
            sympy.Poly(sympy.chebyshevt(a, x), x, y)
            * sympy.Poly(sympy.chebyshevt(b, y), x, y)
            * sympy.Rational(c)
        )
    return total


def moment(k):
    """Of x^k under the arcsine measure."""
    return 0 if k % 2 else Fraction(comb(k, k // 2), 2**k)


@pytest.mark.parametrize(
    ("name", "expansion"),
    [
        ("booth", {(2, 0): 250, (0, 2): 250, (1, 1): 800, (1, 0): -340, (0, 1): -380, (0, 0): 574}),
        ("matyas", {(2, 0): 13, (0, 2): 13, (1, 1): -48, (0, 0): 26}),
        (
            "motzkin",
            {(4, 0): 4, (4, 2): 4, (2, 4): 4, (0, 4): 4, (2, 2): 20, (2, 0): 16, (0, 2): 16, (0, 0): 13},
        ),
        (
            "three-hump-camel",
            {
                (6, 0): "15625/192",
                (4, 0): "1625/4",
                (2, 0): "58725/64",
                (1, 1): 25,
                (0, 2): 12.5,
                (0, 0): "14525/24",
            },
        ),
    ],
)
def test_the_expansions_of_appendix_c(name, expansion):
    assert chebyshev(example(name)) == ChebyshevPolynomial(["x1", "x2"], expansion)


@pytest.mark.parametrize("n", [2, 3])
def test_the_expansion_of_styblinski_tang(n):
    one = {(4,): "625/16", (2,): "225/4", (1,): "25/2", (0,): "275/16"}
    assert chebyshev(example(f"styblinski-tang-{n}")) == sum(
        ChebyshevPolynomial([f"x{j + 1}"], one) for j in range(n)
    )


@pytest.mark.parametrize("n", [2, 3])
def test_the_expansion_of_rosenbrock(n):
    a = Fraction("2.048")
    pair = {
        (4, 0): 100 * a**4 / 8,
        (2, 1): -100 * a**3,
        (2, 0): (1 + 100 * a**2) * a**2 / 2,
        (0, 2): 50 * a**2,
        (1, 0): -2 * a,
        (0, 1): -100 * a**3,
        (0, 0): 1 + Fraction(101, 2) * a**2 + Fraction(75, 2) * a**4,
    }
    expected = sum(ChebyshevPolynomial([f"x{j}", f"x{j + 1}"], pair) for j in range(1, n))
    assert chebyshev(example(f"rosenbrock-{n}")) == expected


def test_the_basis_is_orthogonal_with_the_norms_of_2_9():
    for alpha, beta in product(product(range(3), repeat=2), repeat=2):
        left, right = (ChebyshevPolynomial(["x", "y"], {index: 1}) for index in (alpha, beta))
        assert left.inner(right) == (Fraction(1, 2 ** sum(map(bool, alpha))) if alpha == beta else 0)


@given(polynomials, polynomials)
def test_the_inner_product_is_the_integral(f, g):
    terms = (by_sympy(f) * by_sympy(g)).terms()
    assert f.inner(g) == sum(Fraction(c.p, c.q) * prod(map(moment, index)) for index, c in terms)


@given(polynomials, polynomials, numbers)
def test_arithmetic(f, g, c):
    p, q = by_sympy(f), by_sympy(g)
    assert by_sympy(c * f - g + 1) == p * sympy.Rational(c) - q + 1
    assert by_sympy(f * g) == p * q
    assert by_sympy(2 - f**2 / 4) == 2 - p**2 * sympy.Rational(1, 4)


def test_dense_and_sparse_products_of_many_terms():
    dense = ChebyshevPolynomial(["x", "y"], {(a, b): a - 2 * b + 0.5 for a in range(7) for b in range(7)})
    sparse = sum(ChebyshevPolynomial([f"u{j}", f"v{j}"], {(90, 90): j + 1}) for j in range(34))
    for f in (dense, sparse):
        point = [Fraction(1, j + 2) for j in range(len(f.variables))]
        assert (f * f)(*point) == f(*point) ** 2


@given(polynomials, numbers, numbers)
def test_evaluation(f, a, b):
    assert f(a, b) == f(y=b, x=a) == by_sympy(f)(sympy.Rational(a), sympy.Rational(b))


@given(polynomials)
def test_conversions(f):
    p = by_sympy(f)
    assert sympy.Poly(f.to_sympy(), x, y, domain="QQ") == p
    assert f.monomial_coefficients() == {index: Fraction(c.p, c.q) for index, c in p.terms() if c}
    for other in (p, p.as_expr(), f.to_flint(), str(f), f.latex(), f._repr_latex_()):
        assert chebyshev(other) == f
    assert pickle.loads(pickle.dumps(f)) == f


@given(polynomials, numbers, numbers.filter(bool), numbers)
def test_a_box_is_mapped_exactly(f, centre, radius, t):
    radius = abs(radius)
    box = [(rational(centre - radius), rational(centre + radius)), (rational(-radius), rational(radius))]
    mapped = from_monomials(to_monomials(f), box)
    assert mapped(t, t) == f(centre + radius * t, radius * t)
    assert to_monomials(mapped, box) == to_monomials(f)


def test_equality_ignores_order_and_unused_variables():
    f, g = ChebyshevPolynomial(["x", "y"], {(2, 1): 3}), ChebyshevPolynomial(["y", "z", "x"], {(1, 0, 2): 3})
    assert f == g and hash(f) == hash(g)
    assert f != g + 1 and f - g == 0


def test_printing():
    f = ChebyshevPolynomial(["x1", "y"], {(2, 1): "-1/3", (0, 1): 1, (0, 0): 2.5})
    assert str(f) == "-1/3*T_2(x1)*T_1(y) + T_1(y) + 2.5"
    assert f.latex() == r"-\frac{1}{3}\,T_{2}(x_{1})\,T_{1}(y) + T_{1}(y) + 2.5"


@pytest.mark.parametrize(
    "misuse",
    [
        lambda: ChebyshevPolynomial(["x", "x"], {}),
        lambda: ChebyshevPolynomial(["x"], {(1, 2): 1}),
        lambda: ChebyshevPolynomial(["x"], {(-1,): 1}),
        lambda: chebyshev("x*y")(1),
        lambda: chebyshev("x") / 0,
        lambda: chebyshev("x") ** -1,
        lambda: ChebyshevPolynomial(["x"], {(10**9,): 1})(0),
    ],
)
def test_misuse_is_refused(misuse):
    with pytest.raises(InputError):
        misuse()


def test_a_change_of_basis_stays_within_the_limits():
    with pytest.raises(LimitError, match="terms"):
        chebyshev("x^600*y^600*z^600")
    with override_limits(terms=100), pytest.raises(LimitError, match="terms"):
        chebyshev("(x + y)^30")
    with override_limits(memory_mb=1), pytest.raises(LimitError, match="memory"):
        from_monomials(Monomials(["x"], {(300,): 1}), [(fmpq(1, 10**40), fmpq(1))])
