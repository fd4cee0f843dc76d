"""The test functions of de Klerk, Hess and Laurent, Appendix C, all on [-1, 1]^n."""

import re

from exactbounds.errors import InputError
from exactbounds.problems.doubts import warn
from exactbounds.problems.plain import read_plain
from exactbounds.problems.problem import Problem


def _styblinski_tang(n: int) -> str:
    return " + ".join(f"312.5*x{j}^4 - 200*x{j}^2 + 12.5*x{j}" for j in range(1, n + 1))


def _rosenbrock(n: int) -> str:
    return " + ".join(f"100*(2.048*x{j + 1} - 2.048^2*x{j}^2)^2 + (2.048*x{j} - 1)^2" for j in range(1, n))


EXAMPLES = {
    "booth": "(10*x1 + 20*x2 - 7)^2 + (20*x1 + 10*x2 - 5)^2",
    "matyas": "26*(x1^2 + x2^2) - 48*x1*x2",
    "motzkin": "64*(x1^4*x2^2 + x1^2*x2^4) - 48*x1^2*x2^2 + 1",
    "three-hump-camel": "5^6/6*x1^6 - 5^4*1.05*x1^4 + 50*x1^2 + 25*x1*x2 + 25*x2^2",
    "styblinski-tang-2": _styblinski_tang(2),
    "styblinski-tang-3": _styblinski_tang(3),
    "rosenbrock-2": _rosenbrock(2),
    "rosenbrock-3": _rosenbrock(3),
}


def check_example_name(text: str, may_be_variable: bool) -> None:
    """As a polynomial, rosenbrock-2 is a variable less 2."""
    written = text.strip()[:40]
    word = re.sub("[_ ]", "-", written.lower())
    if name := next((name for name in EXAMPLES if word in (name, name.rstrip("-23"))), None):
        remedy = f'write --example {name}, or in Python exactbounds.example("{name}")'
        if not may_be_variable:
            raise InputError(f"{written} is the name of an example, not a polynomial: {remedy}")
        warn(f"{written} is read as a formula; for the example of that name, {remedy}")


def example(name: str) -> Problem:
    """One of the paper's test functions, by name. It comes with the box [-1, 1]^n.

    >>> print(exactbounds.example("matyas"))
    minimize 26*x1^2 - 48*x1*x2 + 26*x2^2
        over x1 in [-1, 1], x2 in [-1, 1]
    """
    if not isinstance(name, str) or name.lower() not in EXAMPLES:
        raise InputError(f"there is no example named {name!r}; the examples are {', '.join(EXAMPLES)}")
    return read_plain(EXAMPLES[name.lower()]).problem(None, False)
