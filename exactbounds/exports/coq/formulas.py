"""Formulas written twice: as a person reads them in Coq, and as data for the checker.

Both are built from numbers, operators and vetted names alone, so no text of the user's gets into a file.
Coq itself confirms that the two agree.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

from flint import fmpq, fmpz

from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.names import GREEK, unused
from exactbounds.algebra.rationals import exact_text, parse_rational, shortened
from exactbounds.errors import InputError
from exactbounds.expressions import printing, tree
from exactbounds.expressions.functions import chebyshev_index, root, root_index
from exactbounds.expressions.meaning import formula_of, is_root, polynomial_of, rational_value
from exactbounds.expressions.polynomials import Variable
from exactbounds.expressions.tree import (
    Add,
    Apply,
    Chain,
    Claim,
    Connective,
    Expr,
    Inv,
    IsInteger,
    Mul,
    Neg,
    Pow,
)

# Coq's levels. An operand above the level that its operator allows needs parentheses.
_ATOM, _CALL, _POWER, _NEGATION, _PRODUCT, _SUM = 0, 10, 30, 35, 40, 50
_COMPARISON, _NOT, _CONJUNCTION, _DISJUNCTION, _IMPLICATION, _BINDER = 70, 75, 80, 85, 99, 200
_CONSTRUCTORS = {"+": "Add", "-": "Sub", "*": "Mul", "/": "Div"}
_CONSTRUCTORS |= {">=": "Ge", ">": "Gt", "<=": "Le", "<": "Lt", "=": "Eq", "!=": "Ne"}
_FUNCTIONS = {"reciprocal": "/", "sqrt": "sqrt", "cbrt": "cbrt", "abs": "Rabs", "max": "Rmax", "min": "Rmin"}
_LONGEST_DECIMAL = 500  # Coq reads a decimal in quadratic time, and a hexadecimal in linear time.
LARGEST_EXPONENT = 4_000  # An exponent is a natural number, which Coq holds in unary.
_LONGEST_SUM = 500  # Coq's stack grows with the length of a sum.

_RESERVED = re.compile(
    # Coq's keywords,
    "as|at|by|cofix|else|end|exists|exists2|fix|for|forall|fun|if|IF|in|let|match|mod|return|then|using|where"
    "|with|Prop|SProp|Set|Type|Axiom|CoFixpoint|Definition|Fixpoint|Hypothesis|Parameter|Theorem|Variable"
    # and words that would mislead someone who reads or searches the file.
    "|R|S|O|PI|IZR|INR|pow|sqrt|exp|ln|sin|cos|tan|claim|True|False|Lemma|Proof|Qed|Abort|Admitted|admit"
    "|Z|Rabs|Rmax|Rmin|root|cbrt"
)
_GREEK_WORDS = str.maketrans({letter: word for word, letter in GREEK.items()})


class Formula(NamedTuple):
    text: str
    level: int
    data: str

    def within(self, level: int) -> str:
        return self.text if self.level <= level else f"({self.text})"

    @property
    def premise(self) -> str:
        return f"{self.within(_DISJUNCTION)} ->"


CERTAIN, IMPOSSIBLE = Formula("True", _ATOM, "Certain"), Formula("False", _ATOM, "Impossible")


def coq_names(names: Sequence[str]) -> list[str]:
    """Distinct identifiers. A name that Coq can take is kept, and most others stay recognisable."""
    kept = {name for name in names if _identifier(name) == name}
    taken, chosen = set(kept), []
    for position, name in enumerate(names, start=1):
        if name not in kept:
            taken.add(name := unused(_identifier(name) or f"v{position}", taken))
        chosen.append(name)
    return chosen


def _identifier(name: str) -> str | None:
    name = name.translate(_GREEK_WORDS)
    if indexed := re.fullmatch(r"(\w+)[\[(]([0-9]+(?:, ?[0-9]+)*)[\])]", name):
        name = "_".join([indexed[1], *re.findall("[0-9]+", indexed[2])])
    if not re.fullmatch("[A-Za-z][A-Za-z0-9_]{0,60}", name):
        return None
    return f"{name}_" if _RESERVED.fullmatch(name) else name


def joined(constructor: str, parts: Iterable[str], last: str) -> str:
    """From right to left."""
    openings = [f"({constructor} {part} " for part in parts]
    return "".join(openings) + last + ")" * len(openings)


def listed(items: Iterable[str]) -> str:
    return f"[{'; '.join(items)}]"


def applied_to(function: str, *arguments: str) -> str:
    return f"({' '.join([function, *arguments])})"


def variable(position: int, name: str) -> Formula:
    return Formula(name, _ATOM, f"x{position}")


def numeral(n: fmpz | int) -> str:
    """An integer in the checker's data."""
    text = str(n) if -10 < n < 10 else hex(int(n))
    return f"({text})" if n < 0 else text


def number(value: fmpq) -> Formula:
    """As exactbounds prints it, except that 1e-20 is 1 / 10 ^ 20."""
    mantissa, _, exponent = exact_text(value).partition("e")
    if "/" in mantissa or len(mantissa) > _LONGEST_DECIMAL or abs(int(exponent or 0)) > LARGEST_EXPONENT:
        return chain(_integer(value.p), [("/", _integer(value.q))] if value.q != 1 else [])
    whole, _, decimals = mantissa.partition(".")
    written = _integer(fmpz(whole + decimals))
    if decimals:
        data = f"(Div {written.data} (Int {numeral(10 ** len(decimals))}))"
        written = Formula(mantissa, written.level, data)
    if not exponent:
        return written
    return chain(
        written, [("*" if int(exponent) > 0 else "/", power(_integer(fmpz(10)), abs(int(exponent))))]
    )


def _integer(n: fmpz) -> Formula:
    text = str(n) if len(str(n)) <= _LONGEST_DECIMAL else hex(int(n))
    return Formula(text, _NEGATION if n < 0 else _ATOM, f"(Int {numeral(n)})")


def negation(operand: Formula) -> Formula:
    if operand.level == _ATOM and re.fullmatch("[0-9.]+", operand.text):
        return number(-parse_rational(operand.text))  # Coq takes the sign as part of the numeral.
    return Formula(f"-{operand.within(_POWER)}", _NEGATION, f"(Neg {operand.data})")


def power(base: Formula, exponent: int) -> Formula:
    return Formula(f"{base.within(_ATOM)}^{exponent}", _POWER, f"(Pow {base.data} {exponent})")


def chain(first: Formula, rest: Sequence[tuple[str, Formula]]) -> Formula:
    """A sum or a product, from left to right. The operators are + and -, or else * and /."""
    if not rest:
        return first
    level = _SUM if rest[0][0] in "+-" else _PRODUCT
    if level == _SUM and len(rest) > _LONGEST_SUM:
        return _grouped([("+", first), *rest])
    text = first.within(level) + "".join(f" {sign} {operand.within(level - 1)}" for sign, operand in rest)
    opening = "".join(f"({_CONSTRUCTORS[sign]} " for sign, _ in reversed(rest))
    return Formula(text, level, opening + first.data + "".join(f" {operand.data})" for _, operand in rest))


def _grouped(terms: Sequence[tuple[str, Formula]]) -> Formula:
    groups = []
    for start in range(0, len(terms), _LONGEST_SUM):
        (sign, first), *rest = terms[start : start + _LONGEST_SUM]
        groups.append(chain(negation(first) if sign == "-" else first, rest))
    return chain(groups[0], [("+", group) for group in groups[1:]])


def polynomial(p: Monomials, variables: Sequence[Formula]) -> Formula:
    """With its terms in the order in which exactbounds prints them."""
    return Printer(dict(zip(p.variables, variables, strict=False))).formula(tree.written_out(p))


def compared(left: str, relation: str, right: str = "(Int 0)") -> str:
    return f"({_CONSTRUCTORS[relation]} {left} {right})"


def comparison(sides: Sequence[Formula], relations: Sequence[str]) -> Formula:
    """A chain such as a <= b < c. Coq has a notation for those of two rising links, and no others."""
    links = [
        Formula(
            f"{a.text} {relation.replace('!=', '<>')} {b.text}",
            _COMPARISON,
            compared(a.data, relation, b.data),
        )
        for relation, (a, b) in zip(relations, pairwise(sides), strict=True)
    ]
    if len(links) == 2 and {*relations} <= {"<", "<="}:
        return Formula(
            f"{links[0].text} {relations[1]} {sides[2].text}", _COMPARISON, conjunction(links).data
        )
    return conjunction(links)


def conjunction(parts: Sequence[Formula]) -> Formula:
    return _connected(parts, "/\\", "And", _CONJUNCTION) if parts else CERTAIN


def _connected(parts: Sequence[Formula], symbol: str, constructor: str, level: int) -> Formula:
    """From right to left. No reader need know that "and" binds before "or"."""
    *others, last = parts
    if not others:
        return last
    inner = _DISJUNCTION if level == _IMPLICATION else _NOT
    text = "".join(f"{part.within(inner)} {symbol} " for part in others)
    data = joined(constructor, (part.data for part in others), last.data)
    return Formula(text + (last.text if last.level == level else last.within(inner)), level, data)


def not_yet(reason: str) -> InputError:
    return InputError(f"this certificate cannot be exported to Coq yet: {reason}")


def require_algebraic(name: str) -> None:
    if name not in _FUNCTIONS and root_index(name) is None:
        raise not_yet(f"it has {name}, and the export takes only quotients, roots, abs, min and max")


def radical(n: int) -> str:
    return "square_root" if n == 2 else f"(higher_root {n})"


def function_data(name: str) -> str:
    require_algebraic(name)
    return f"(Root {radical(n)})" if (n := root_index(name)) else name.capitalize()


def call_data(name: str, first: str, second: str = "(Int 0)") -> str:
    return f"(Cbrt {first})" if name == "cbrt" else f"(Call {function_data(name)} {first} {second})"


class Printer:
    """Writes trees in the shape in which they were typed. The variables are listed in the checker's order."""

    def __init__(self, variables: Mapping[str, Formula]) -> None:
        self.variables = variables
        self.calls: list[Apply] = []
        """Those that `polynomial_of` makes for what has been written, with the inner ones first."""

    def claim(self, node: Claim) -> Formula:
        match node:
            case Chain(sides, signs):
                return comparison(list(map(self.formula, sides)), signs)
            case IsInteger(operand):
                taken, value = {x.text for x in self.variables.values()}, self.formula(operand)
                k = unused("k", taken)
                return Formula(f"exists {k} : Z, {value.text} = IZR {k}", _BINDER, f"(Whole {value.data})")
            case Connective("not", (operand,)):
                denied = self.claim(operand)
                return Formula(f"~ {denied.within(_ATOM)}", _NOT, f"(Not {denied.data})")
            case Connective("and", operands):
                return conjunction(list(map(self.claim, operands)))
            case Connective("or", operands):
                parts = list(map(self.claim, operands))
                return _connected(parts, "\\/", "Or", _DISJUNCTION) if parts else IMPOSSIBLE
        body = _connected(list(map(self.claim, tree.children(node))), "->", "Implies", _IMPLICATION)
        if isinstance(node, Connective):
            return body
        names = " ".join(self.variables[name].text for name in node.variables)
        return Formula(f"forall {names} : R, {body.text}", _BINDER, self.bound(node.variables, body.data))

    def bound(self, names: Sequence[str], body: str) -> str:
        return joined("All", (str(list(self.variables).index(name)) for name in names), body)

    def formula(self, node: Expr) -> Formula:
        match node:
            case tree.Number(value):
                return number(value)
            case tree.Name(name):
                return self.variables[name]
            case Pow():
                return self._power(node)
            case Add([first, *rest]):
                terms = [("-", t.operand) if isinstance(t, Neg) else ("+", t) for t in rest]
                return chain(self.formula(first), [(sign, self.formula(term)) for sign, term in terms])
            case Mul([first, *rest]):
                return self._product(self.formula(first), rest, self.formula, self._divisor)
            case Neg(Mul([first, *rest])):
                # Coq's minus binds more tightly than its product.
                return self._product(negation(self.formula(first)), rest, self.formula, self._divisor)
            case Apply(name) if chebyshev_index(name) is not None:
                return self._chebyshev(node)
            case Apply(name, operands):
                return self._call(name, operands)
        return negation(self.formula(tree.children(node)[0]))

    @staticmethod
    def _product(
        first: Formula,
        rest: Sequence[Expr],
        above: Callable[[Expr], Formula],
        below: Callable[[Expr], Formula],
    ) -> Formula:
        return chain(
            first, [("/", below(f.operand)) if isinstance(f, Inv) else ("*", above(f)) for f in rest]
        )

    def _divisor(self, node: Expr) -> Formula:
        """The data tell Coq which factors `polynomial_of` inverts one by one."""
        match node:
            case Mul([first, *rest]):
                return self._product(self._divisor(first), rest, self._divisor, self.formula)
            case Pow(base, tree.Number(k)) if k.q == 1 and k <= LARGEST_EXPONENT:
                return power(self._divisor(base), int(k.p))
        written = self.formula(node)
        if isinstance(node, tree.Number) or polynomial_of(node).number is not None:
            return written
        self.calls.append(Apply("reciprocal", (node,)))
        return written._replace(data=f"(Call Unfactored {written.data} (Int 0))")

    def _power(self, node: Pow) -> Formula:
        k = rational_value(node.exponent)
        if k is None or not (k.q == 1 or is_root(k)):
            raise not_yet(f"it has {shortened(printing.text(node), 60)}, which is defined by exp and log")
        if abs(k) > LARGEST_EXPONENT and (value := rational_value(node)) is not None:
            return number(value)
        base = node.base if k.q == 1 else Apply(root(int(k.q)).name, (node.base,))
        written = self.formula(base) if k >= 0 else self._divisor(base)
        raised = written if k.q != 1 and abs(k.p) == 1 else power(written, abs(int(k.p)))
        return raised if k >= 0 else chain(number(fmpq(1)), [("/", raised)])

    def _call(self, name: str, operands: Sequence[Expr]) -> Formula:
        require_algebraic(name)
        if len(operands) > 2:
            return self.formula(reduce(lambda a, b: Apply(name, (a, b)), operands))
        arguments = list(map(self.formula, operands))
        self.calls.append(Apply(name, tuple(operands)))
        words = [_FUNCTIONS.get(name, f"root {root_index(name)}"), *(a.within(_ATOM) for a in arguments)]
        return Formula(" ".join(words), _CALL, call_data(name, *(a.data for a in arguments)))

    def _chebyshev(self, node: Apply) -> Formula:
        """Coq has no name for it, so it is multiplied out."""
        p = polynomial_of(node)
        if p.named_values():
            return self.formula(formula_of(p))
        names = [name for name in self.variables if name in p.variables]
        return self.formula(tree.written_out(p.monomials(list(map(Variable, names)), names)))
