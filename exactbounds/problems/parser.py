"""Polynomial text."""

import re

from exactbounds.algebra.chebyshev import ChebyshevPolynomial, to_monomials
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.names import natural_key
from exactbounds.algebra.rationals import rational
from exactbounds.errors import InputError


def parse_polynomial(text: str) -> Monomials:
    tokens = ["", *reversed(re.findall(r"T_\d+\(|[\d.]+(?:[eE][-+]?\d+)?|\w+|\*\*|\S", text))]
    names = sorted({token for token in tokens if token.isidentifier()}, key=natural_key)

    def constant(f: Monomials) -> object:
        if f.degree:
            raise InputError("not a polynomial")
        return f.terms.get((), 0)

    def total() -> Monomials:
        f = product()
        while tokens[-1] in ("+", "-"):
            f = f + product()
        return f

    def product() -> Monomials:
        f = power()
        while tokens[-1] not in ("+", "-", ")", ""):
            operator = tokens.pop() if tokens[-1] in "*/" else "*"
            f = f * power() if operator == "*" else f / constant(power())
        return f

    def power() -> Monomials:
        token = tokens.pop()
        if token in ("+", "-"):
            return power() * (-1 if token == "-" else 1)
        if token.endswith("("):
            f = total()
            if tokens.pop() != ")":
                raise InputError("unclosed parenthesis")
            if token != "(":
                basis = ChebyshevPolynomial(["t"], {(int(token[2:-1]),): 1})
                f = sum((f**k * c for (k,), c in to_monomials(basis).coefficients().items()), f * 0)
        elif token in names:
            f = Monomials.from_terms(names, {((names.index(token), 1),): rational(1)})
        else:
            f = Monomials.from_terms(names, {(): rational(token)})
        if tokens[-1] in ("^", "**"):
            tokens.pop()
            f = f ** int(str(constant(power())))
        return f

    return total()
