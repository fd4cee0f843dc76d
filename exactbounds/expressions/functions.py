"""The table of functions. A row is all that the grammar, the search and the checker know of a function.

Formulas in a row are text in the strict grammar, about the arguments a and b. A *primitive* function has a
derivative, a ball value and laws. Any other one *means* a formula in the primitives.

In a proof, a primitive is 0 outside its domain, as 1/0 is in Coq, except that asin stays at -pi/2 and pi/2.
So every formula has a value everywhere, and each law is true as it stands. A statement keeps to the points
at which its formulas are really defined.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from flint import arb, arb_series

LARGEST_ROOT = 1_000
"""a^(k/n) is a power of the n-th root up to this size of k and n, and exp(k/n * log(a)) past it."""


@dataclass(frozen=True, eq=False)
class Function:
    name: str
    arity: int = 1
    domain: str = "True"
    """Where it has a real value. It is continuous on that set."""
    means: str | None = None
    smooth: str = "True"
    """Where it has all derivatives: an open part of the domain."""
    derivatives: tuple[str, ...] = ()
    """By each argument."""
    ball: Callable[..., Any] | None = None
    """Of Arb's balls or power series. It may give NaN, or raise ValueError, and must do so for a series at a
    point where the function is not smooth."""
    parity: int = 0
    """1 if f(-a) = f(a), and -1 if f(-a) = -f(a)."""
    exact: Mapping[str, str] = field(default_factory=dict)
    """Values at special points."""
    laws: Mapping[str, str] = field(default_factory=dict)
    """By name. Each holds for all real a, b and n."""


def _sign_of(a: Any) -> int:
    """Of a series' constant term. Where that may be 0, the series of |a| does not exist."""
    if a[0] > 0 or a[0] < 0:
        return 1 if a[0] > 0 else -1
    raise ValueError("the sign is not known")


def _abs(a: Any) -> Any:
    return a * _sign_of(a) if isinstance(a, arb_series) else abs(a)


def _max(a: Any, b: Any) -> Any:
    return a.max(b) if isinstance(a, arb) and isinstance(b, arb) else (a + b + _abs(a - b)) / 2


def _reciprocal(a: Any) -> Any:
    """Arb's own quotient by a wide ball is far too wide."""
    is_wide = isinstance(a, arb) and a.rel_accuracy_bits() < 4 and abs(a) > 0
    return _between_ends(a, lambda x: 1 / x) if is_wide and not (a.lower() <= 0 <= a.upper()) else 1 / a


def _root(a: Any, n: int) -> Any:
    if n == 3 and isinstance(a, arb_series) and a[0] < 0:
        return -_root(-a, n)
    if isinstance(a, arb_series):
        return a.sqrt() if n == 2 else (a.log() / n).exp()
    if a > 0:
        return a.root(n)
    return _between_ends(a, lambda x: x.root(n) if x > 0 else -(-x).root(3) if n == 3 and x < 0 else arb(0))


def _asin(a: Any) -> Any:
    if isinstance(a, arb_series) or abs(a) < 1:
        return a.asin()
    return _between_ends(a, lambda x: (x if -1 < x < 1 else x.sgn()).asin())


def _between_ends(a: arb, monotone: Callable[[arb], arb]) -> arb:
    """For a ball that is wide, or that may reach past the edge of a domain."""
    return monotone(a.lower()).union(monotone(a.upper())) if a.is_finite() else arb.nan()


@cache
def root(n: int) -> Function:
    """The real cube root, or else the nonnegative n-th root of a nonnegative number."""
    name = {2: "sqrt", 3: "cbrt"}.get(n, f"root{n}")
    f = name + "({})" if n <= 3 else f"(({{}})^(1/{n}))"
    r, s = f.format("a"), f.format("b")
    if_defined, if_both = ("", "") if n == 3 else ("a >= 0 implies ", "a >= 0 and b >= 0 implies ")
    return Function(
        name,
        domain="True" if n == 3 else "a >= 0",
        smooth="a != 0" if n == 3 else "a > 0",
        derivatives=(f"1/({n}*{r}^{n - 1})",),
        ball=lambda a: _root(a, n),
        parity=-1 if n == 3 else 0,
        laws={
            "power": f"{if_defined}{r}^{n} = a",
            "nonnegative": f"a >= 0 implies {r} >= 0",
            "positive": f"a > 0 implies {r} > 0",
            "product": f"{if_both}{f.format('a*b')} = {r}*{s}",
        },
    )


def root_index(name: str) -> int | None:
    """The n of an n-th root. Past the largest, a^(1/n) is not 0 at a = 0, and the laws would be false."""
    match = re.fullmatch(r"root([4-9]|[1-9][0-9]{1,3})", name)
    return int(match[1]) if match and int(match[1]) <= LARGEST_ROOT else {"sqrt": 2, "cbrt": 3}.get(name)


_PRIMITIVES = [
    Function("pi", arity=0, ball=arb.pi),
    Function(
        "reciprocal",
        domain="a != 0",
        smooth="a != 0",
        derivatives=("-1/a^2",),
        ball=_reciprocal,
        laws={
            "product": "a != 0 implies a*(1/a) = 1",
            "positive": "a > 0 implies 1/a > 0",
            "negative": "a < 0 implies 1/a < 0",
        },
    ),
    root(2),
    root(3),
    Function(
        "abs",
        smooth="a != 0",
        derivatives=("a/abs(a)",),
        ball=_abs,
        parity=1,
        laws={
            "nonnegative": "abs(a) >= 0",
            "square": "abs(a)^2 = a^2",
            "above": "abs(a) >= a and abs(a) >= -a",
            "cases": "a >= 0 and abs(a) = a or a < 0 and abs(a) = -a",
        },
    ),
    Function(
        "max",
        arity=2,
        smooth="a != b",
        derivatives=("(1 + (a - b)/abs(a - b))/2", "(1 - (a - b)/abs(a - b))/2"),
        ball=_max,
        laws={
            "above": "max(a, b) >= a and max(a, b) >= b",
            "cases": "a >= b and max(a, b) = a or a < b and max(a, b) = b",
        },
    ),
    Function(
        "exp",
        derivatives=("exp(a)",),
        ball=lambda a: a.exp(),
        exact={"0": "1"},
        laws={
            "positive": "exp(a) > 0",
            "sum": "exp(a + b) = exp(a)*exp(b)",
            "increasing": "a < b implies exp(a) < exp(b)",
            "nondecreasing": "a <= b implies exp(a) <= exp(b)",
            "inverse": "a > 0 implies exp(log(a)) = a",
        },
    ),
    Function(
        "log",
        domain="a > 0",
        smooth="a > 0",
        derivatives=("1/a",),
        ball=lambda a: a.log(),
        exact={"1": "0"},
        laws={
            "product": "a > 0 and b > 0 implies log(a*b) = log(a) + log(b)",
            "increasing": "0 < a < b implies log(a) < log(b)",
            "nondecreasing": "0 < a <= b implies log(a) <= log(b)",
            "inverse": "log(exp(a)) = a",
        },
    ),
    Function(
        "sin",
        derivatives=("cos(a)",),
        ball=lambda a: a.sin(),
        parity=-1,
        exact={"0": "0", "pi/6": "1/2", "pi/4": "sqrt(2)/2", "pi/3": "sqrt(3)/2", "pi/2": "1"},
        laws={
            "circle": "sin(a)^2 + cos(a)^2 = 1",
            "range": "-1 <= sin(a) <= 1",
            "sum": "sin(a + b) = sin(a)*cos(b) + cos(a)*sin(b)",
            "positive": "0 < a < pi implies sin(a) > 0",
            "nonnegative": "0 <= a <= pi implies sin(a) >= 0",
            "increasing": "-pi/2 <= a < b <= pi/2 implies sin(a) < sin(b)",
            "nondecreasing": "-pi/2 <= a <= b <= pi/2 implies sin(a) <= sin(b)",
            "period": "n integer implies sin(a + 2*pi*n) = sin(a)",
            "whole": "n integer implies sin(pi*n) = 0",
            "slope": "a <= b implies a - b <= sin(b) - sin(a) <= b - a",
            "strict slope": "a < b implies a - b < sin(b) - sin(a) < b - a",
            "series": "b >= 0 implies b - b^3/6 <= sin(b) <= b - b^3/6 + b^5/120",
        },
    ),
    Function(
        "cos",
        derivatives=("-sin(a)",),
        ball=lambda a: a.cos(),
        parity=1,
        laws={
            "range": "-1 <= cos(a) <= 1",
            "sum": "cos(a + b) = cos(a)*cos(b) - sin(a)*sin(b)",
            "positive": "-pi/2 < a < pi/2 implies cos(a) > 0",
            "nonnegative": "-pi/2 <= a <= pi/2 implies cos(a) >= 0",
            "decreasing": "0 <= a < b <= pi implies cos(a) > cos(b)",
            "nonincreasing": "0 <= a <= b <= pi implies cos(a) >= cos(b)",
            "period": "n integer implies cos(a + 2*pi*n) = cos(a)",
            "slope": "a <= b implies a - b <= cos(b) - cos(a) <= b - a",
            "strict slope": "a < b implies a - b < cos(b) - cos(a) < b - a",
            "series": "1 - b^2/2 <= cos(b) <= 1 - b^2/2 + b^4/24",
            "below one": "0 < b < 2*pi implies cos(b) < 1",
        },
    ),
    Function(
        "asin",
        domain="-1 <= a <= 1",
        smooth="-1 < a < 1",
        derivatives=("1/sqrt(1 - a^2)",),
        ball=_asin,
        parity=-1,
        exact={"0": "0", "1/2": "pi/6", "sqrt(2)/2": "pi/4", "sqrt(3)/2": "pi/3", "1": "pi/2"},
        laws={
            "range": "-1 <= a <= 1 implies -pi/2 <= asin(a) <= pi/2",
            "inverse": "-1 <= a <= 1 implies sin(asin(a)) = a and cos(asin(a)) = sqrt(1 - a^2)",
        },
    ),
    Function(
        "atan",
        derivatives=("1/(1 + a^2)",),
        ball=lambda a: a.atan(),
        parity=-1,
        exact={"0": "0", "sqrt(3)/3": "pi/6", "1": "pi/4", "sqrt(3)": "pi/3"},
        laws={
            "range": "-pi/2 < atan(a) < pi/2",
            "increasing": "a < b implies atan(a) < atan(b)",
            "nondecreasing": "a <= b implies atan(a) <= atan(b)",
            "inverse": "sin(atan(a)) = a*cos(atan(a))",
            "reciprocal": "a > 0 implies atan(a) + atan(1/a) = pi/2",
        },
    ),
]

_DERIVED = [
    Function("min", arity=2, means="a + b - max(a, b)"),
    Function("log2", domain="a > 0", means="log(a)/log(2)"),
    Function("log10", domain="a > 0", means="log(a)/log(10)"),
    Function("tan", domain="cos(a) != 0", means="sin(a)/cos(a)"),
    Function("cot", domain="sin(a) != 0", means="cos(a)/sin(a)"),
    Function("sec", domain="cos(a) != 0", means="1/cos(a)"),
    Function("csc", domain="sin(a) != 0", means="1/sin(a)"),
    Function("acos", domain="-1 <= a <= 1", means="pi/2 - asin(a)"),
    # Books differ on acot(a) for a <= 0.
    Function("acot", domain="a > 0", means="pi/2 - atan(a)"),
    Function("asec", domain="a^2 >= 1", means="pi/2 - asin(1/a)"),
    Function("acsc", domain="a^2 >= 1", means="asin(1/a)"),
    Function("sinh", means="(exp(a) - exp(-a))/2"),
    Function("cosh", means="(exp(a) + exp(-a))/2"),
    Function("tanh", means="(exp(a) - exp(-a))/(exp(a) + exp(-a))"),
    Function("coth", domain="a != 0", means="(exp(a) + exp(-a))/(exp(a) - exp(-a))"),
    Function("sech", means="2/(exp(a) + exp(-a))"),
    Function("csch", domain="a != 0", means="2/(exp(a) - exp(-a))"),
    Function("asinh", means="log(a + sqrt(a^2 + 1))"),
    Function("acosh", domain="a >= 1", means="log(a + sqrt(a^2 - 1))"),
    Function("atanh", domain="-1 < a < 1", means="(log(1 + a) - log(1 - a))/2"),
    Function("acoth", domain="a^2 > 1", means="log((a + 1)/(a - 1))/2"),
    Function("asech", domain="0 < a <= 1", means="log(1 + sqrt(1 - a^2)) - log(a)"),
    Function("acsch", domain="a != 0", means="log(1/a + sqrt(1/a^2 + 1))"),
]

FUNCTIONS = {row.name: row for row in (*_PRIMITIVES, *_DERIVED)}
CALLABLE = FUNCTIONS.keys() - {"pi", "reciprocal"}
"""The names that text may call. A reciprocal is written with /, and a root past the third as a power."""
PARAMETERS = "a", "b"

LAWS_OF_NUMBERS = {
    "sign": "a >= 0 or a < 0",
    "trichotomy": "a > 0 or a = 0 or a < 0",
    "nonzero": "a != 0 implies a > 0 or a < 0",
    "discrete": "a integer implies a <= 0 or a >= 1",
}
"""The laws that belong to no function. They are the ways to split into cases."""


def function(name: str) -> Function:
    return FUNCTIONS[name] if name in FUNCTIONS else root(root_index(name) or 0)


def chebyshev_index(name: str) -> int | None:
    """The k of T_k."""
    match = re.fullmatch(r"T_(0|[1-9][0-9]{0,17})", name)
    return int(match[1]) if match else None
