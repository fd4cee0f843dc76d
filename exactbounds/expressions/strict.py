"""The strict grammar, in which certificates and the table of functions are written. It makes no guesses.

    claim    = implies ["for all" name {"," name} ["with" not {"and" not}]]
    implies  = or ["implies" or]
    or       = and {"or" and}
    and      = not {"and" not}
    not      = "not" not | "True" | "False" | "(" claim ")" | atom "integer" | sum sign sum {sign sum}
    sum      = ["-"] product {("+" | "-") product}
    product  = power {("*" | "/") power}
    power    = atom ["^" atom]
    atom     = number | name | "pi" | function "(" sum {"," sum} ")" | "(" sum ")"

A name is a word that is not reserved, or var"any text". Tokens are separated by spaces alone.
"""

import json
import re
from collections.abc import Callable
from typing import Any, Literal, NoReturn, get_args

from exactbounds.algebra.names import WORD
from exactbounds.algebra.rationals import parse_rational, shortened
from exactbounds.errors import InputError
from exactbounds.expressions import tree
from exactbounds.expressions.functions import CALLABLE, FUNCTIONS, chebyshev_index
from exactbounds.expressions.printing import variable_text
from exactbounds.expressions.tree import Claim, Expr
from exactbounds.limits import check_time, require_within

_TOKEN = re.compile(
    rf'var"(?>(?:\\.|[^"\\])*)"|[0-9]++(?:\.[0-9]++)?(?:e[-+]?[0-9]++)?|{WORD}|[<>!]=|[^ ]', re.DOTALL
)
_SIGNS = get_args(tree.Sign)
_ONLY_IN_CLAIMS = {*_SIGNS, "True", "False", "integer"}


def read_formula(text: str) -> Expr:
    reader = _Reader(text)
    return reader.whole(reader.sum)


def read_claim(text: str) -> Claim:
    reader = _Reader(text)
    return reader.whole(reader.claim)


class _Reader:
    def __init__(self, text: str) -> None:
        self.text, self.tokens, self.at = text, [*_TOKEN.findall(text), ""], 0
        self.around_claims: set[int] = set()
        """The places of the opening brackets that hold a claim."""
        openers: list[int] = []
        for at, token in enumerate(self.tokens):
            if token == "(":
                openers.append(at)
                require_within("formula_depth", len(openers) // 2, "half the depth of brackets")
            elif token == ")" and openers:
                openers.pop()
            elif token in _ONLY_IN_CLAIMS:
                self.around_claims.update(openers)

    def whole(self, rule: Callable[[], Any]) -> Any:
        found = rule()
        self.expect("")
        return found

    def claim(self) -> Claim:
        body = self.joined("or", self.conjunction)
        if self.takes("implies"):
            body = tree.Connective("implies", (body, self.joined("or", self.conjunction)))
        if not self.takes("for"):
            return body
        self.expect("all")
        variables = self.several(self.name, ",")
        return tree.ForAll(variables, self.several(self.negation, "and") if self.takes("with") else (), body)

    def conjunction(self) -> Claim:
        return self.joined("and", self.negation)

    def negation(self) -> Claim:
        if self.takes("not"):
            return tree.Connective("not", (self.negation(),))
        if truth := self.takes("True", "False"):
            return tree.TRUE if truth == "True" else tree.FALSE
        if self.at in self.around_claims:
            return self.bracketed(self.claim)
        sides, signs = [self.sum()], []
        if self.takes("integer"):
            return tree.IsInteger(sides[0])
        while sign := self.takes(*_SIGNS):
            signs.append(sign)
            sides.append(self.sum())
        return tree.Chain(tuple(sides), tuple(signs)) if signs else self.refuse()

    def sum(self) -> Expr:
        terms, sign = [], self.takes("-") or "+"
        while sign:
            check_time()
            terms.append(self.product() if sign == "+" else tree.Neg(self.product()))
            sign = self.takes("+", "-")
        return tree.added(terms)

    def product(self) -> Expr:
        factors = [self.power()]
        while sign := self.takes("*", "/"):
            factors.append(self.power() if sign == "*" else tree.Inv(self.power()))
        return tree.multiplied(factors)

    def power(self) -> Expr:
        base = self.atom()
        return tree.Pow(base, self.atom()) if self.takes("^") else base

    def atom(self) -> Expr:
        token = self.tokens[self.at]
        if token == "(":
            return self.bracketed(self.sum)
        if token and token[0] in "0123456789":
            self.at += 1
            return tree.Number(parse_rational(token))
        if self.takes("pi"):
            return tree.PI
        if (token in CALLABLE or chebyshev_index(token) is not None) and self.tokens[self.at + 1] == "(":
            self.at += 1
            operands = self.bracketed(lambda: self.several(self.sum, ","))
            arity = FUNCTIONS[token].arity if token in CALLABLE else 1
            is_right = len(operands) >= 2 if arity == 2 else len(operands) == 1
            return tree.Apply(token, operands) if is_right else self.refuse()
        return tree.Name(self.name())

    def name(self) -> str:
        token = self.tokens[self.at]
        try:
            name = json.loads(token[3:]) if token.startswith('var"') else token
        except ValueError:
            self.refuse()
        if name == token != variable_text(token):
            self.refuse()
        self.at += 1
        return str(name)

    def joined(self, word: Literal["and", "or"], rule: Callable[[], Claim]) -> Claim:
        return tree.connected(word, self.several(rule, word))

    def several(self, rule: Callable[[], Any], separator: str) -> tuple[Any, ...]:
        found = [rule()]
        while self.takes(separator):
            found.append(rule())
        return tuple(found)

    def bracketed(self, rule: Callable[[], Any]) -> Any:
        self.expect("(")
        found = rule()
        self.expect(")")
        return found

    def takes(self, *tokens: str) -> Any:
        if (token := self.tokens[self.at]) not in tokens:
            return None
        self.at += 1
        return token

    def expect(self, token: str) -> None:
        if self.takes(token) is None:
            self.refuse()

    def refuse(self) -> NoReturn:
        place = repr(shortened(self.tokens[self.at], 40)) if self.tokens[self.at] else "its end"
        raise InputError(f"{shortened(self.text, 80)!r} is not in the grammar of certificates, at {place}")
