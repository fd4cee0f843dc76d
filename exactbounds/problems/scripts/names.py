"""What the names of a script stand for, and its formulas over them.

A formula that Julia or Singular reads in another way than our grammar does is refused.
"""

import re
from collections.abc import Callable, Iterator, Sequence

from exactbounds.algebra.expansion import constant_value, variable
from exactbounds.algebra.monomials import Monomials, over_own_variables
from exactbounds.algebra.names import natural_key, spelling_key
from exactbounds.algebra.sparse import Terms
from exactbounds.errors import InputError
from exactbounds.problems.box import listed, read_name
from exactbounds.problems.doubts import as_product
from exactbounds.problems.text.grammar import Scope, entry_name
from exactbounds.problems.text.parser import Formulas, PastedParser
from exactbounds.problems.text.refusals import check_lookalikes
from exactbounds.problems.text.tokens import Tokens, selected
from exactbounds.problems.text.variables import chebyshev_degree

_ENTRY = re.compile(r"(\w++)[\[(]++([0-9, ]++)[\])]++")


class Names(Scope):
    """A definition is filed as the script writes it, since x1 and x[1] may differ, as in `x1 = x[0]`."""

    def __init__(self) -> None:
        super().__init__()
        self.declared: dict[str, list[str]] = {}
        """In their order, each with its entries if it is a parameter that is used as a vector."""
        self.parameters: set[str] = set()
        self.vectors: set[str] = set()
        self.scalars: set[str] = set()
        self.by_key: dict[str, str] = {}
        self.order: list[str] = []
        """The variables by position."""
        self.unused: dict[str, None] = {}
        """The names whose latest value nothing has used."""

    def variable(self, name: str) -> Terms:
        if name not in self.positions:
            self.order.append(name)
            self.by_key.setdefault(spelling_key(name), name)
        return variable(self.declare(name))

    def introduce(self, stem: str, indices: Sequence[int] = ()) -> Terms:
        """Declares a variable, which from now on the name means."""
        key = entry_name(stem if indices else read_name(stem), indices)
        name = read_name(key) if indices else key
        if indices and name in self.declared and key not in self.definitions:
            raise InputError(f"{name} and {key} are both declared, and would have one name: rename one")
        self.declared.setdefault(name, [])
        self.definitions.pop(key, None)
        if indices:
            self.vectors.add(stem)
            self.definitions[key] = [self.variable(name)]
        return self.variable(name)

    def whole(self, word: str) -> int:
        if re.fullmatch("[0-9]{1,18}", word := word.strip()):
            return int(word)
        number = constant_value(self.defined(word)) if word in self.definitions else None
        if number is None or number.q != 1:
            raise InputError(f"the size {word[:40]} must be a whole number, or a name that was given one")
        return int(number.p)

    def key(self, tokens: Tokens, at: int, indices: Sequence[int] = ()) -> tuple[str, str | None]:
        """The name as it is filed, and its stem if it has subscripts in brackets."""
        if indices:
            return entry_name(tokens.values[at], indices), tokens.values[at]
        if tokens.text[tokens.ends[at] - 1] in ")]" and (entry := _ENTRY.fullmatch(tokens.written(at))):
            return f"{entry[1]}[{entry[2].replace(' ', '')}]", entry[1]
        return tokens.values[at], None

    def value(self, tokens: Tokens, at: int, indices: Sequence[int] = ()) -> Terms:
        key, stem = self.key(tokens, at, indices)
        if stem in self.scalars or stem in self.definitions or key in self.vectors:
            cause = f"{listed([stem or key])} stands both with and without a subscript: write each entry"
            raise tokens.error(at, cause)
        if key in self.definitions:
            self.unused.pop(key, None)
            return self.defined(key)
        name = read_name(key) if indices else tokens.values[at]
        name = name if name in self.positions else self.by_key.get(spelling_key(name), name)
        if stem is None:
            self.scalars.add(key)
        elif stem in self.parameters and name not in self.declared and min(indices, default=0) >= 0:
            self.vectors.add(stem)
            self.declared[stem].append(name)
            self.definitions[key] = [self.variable(name)]
            return self.variable(name)
        elif stem in self.vectors or stem in self.parameters:
            raise tokens.error(at, f"{key[:40]} is not among the declared entries")
        if self.declared and name not in self.positions:
            raise tokens.error(at, f"{listed([name])} is not declared, and coefficients must be numbers")
        return self.variable(name)

    def variables(self) -> list[str]:
        """Those that were declared, in that order."""
        entries = (sorted(entries, key=natural_key) or [name] for name, entries in self.declared.items())
        return [name for group in entries for name in group]


class ScriptFormulas(Formulas):
    def __init__(self, names: Names) -> None:
        super().__init__(names.expansion)
        self.names, self.defined = names, names.definitions
        self.functions: dict[str, list[str]] = {}
        """The parameters of each. A function may be called on just these."""
        self.is_singular = False

    def terms(self, tokens: Tokens) -> list[Terms]:
        check_lookalikes(tokens)
        _refuse_julia_exponents(tokens, self._is_number)
        if self.is_singular:
            _refuse_singular_numbers(tokens, self.names.knows)
        pieces = list(self._pieces(tokens))
        tokens = selected(tokens, [at for at, _, _ in pieces])
        tokens.kinds, tokens.values = "".join(p[1] for p in pieces), [p[2] for p in pieces]
        return PastedParser(tokens, self.names, is_declared=True).sides()

    def combined(self, tokens: Tokens, at: int, operator: str, right: Terms) -> Terms:
        """The value of the name at this place after an assignment such as *=."""
        self.names.definitions[""] = [right]
        formula = selected(tokens, [at, at + 1, at + 2])
        formula.kinds, formula.values[2] = f"l{operator}l", ""
        return self.terms(formula)[0]

    def _read(self, tokens: Tokens, declared: list[str] | None) -> list[Monomials]:
        for name in declared or []:
            self.names.introduce(name)
        return over_own_variables(self.names.order, self.terms(tokens))

    def _pieces(self, tokens: Tokens) -> Iterator[tuple[int, str, str]]:
        """The place, the kind and the value of the tokens that the grammar is to see."""
        names, kinds, resume = self.names, tokens.kinds, 0
        for at, (kind, value) in enumerate(zip(kinds, tokens.values, strict=True)):
            if at < resume:
                continue
            is_opened = kinds.startswith(("(", "["), at + 1)
            is_raised = self.is_singular and kinds.startswith(("v^", "vP"), at)
            if is_raised and (kinds[at - 1 : at] == "n" or not names.knows(value)):
                raise tokens.error(at, "Singular raises the whole monomial to this power: write * in it")
            if kind != "v" or chebyshev_degree(tokens, at):
                yield at, kind, value
            elif is_opened and value in self.functions:
                resume = at + 2 * len(self.functions[value]) + 2
                given = tokens.values[at + 2 : resume : 2]
                if given != self.functions[value] or not re.fullmatch(r"v.v(,v)*[)\]]", kinds[at:resume]):
                    raise tokens.error(at, "a function is read only on its own variables: write its formula")
                if any(name in names.definitions for name in given):
                    raise tokens.error(at, "a variable of this function has been given a value since")
                yield at, "l", value
            elif is_opened and (
                value in names.vectors or (value in names.parameters and self._is_entry(tokens, at))
            ):
                yield at, "a", value
            elif is_opened and value in names.definitions and self._is_call(tokens, at):
                raise tokens.error(at, "this may be a substitution or a product: write it out, or write *")
            elif names.declared and not names.knows(value) and spelling_key(value) not in names.by_key:
                factors = self._factors(value)
                if is_opened and len(factors) == 1:
                    cause = f"the function {value[:40]} is not read: keep only sums, products and powers"
                    raise tokens.error(at, cause)
                yield from ((at, *factor) for factor in factors)
            else:
                yield at, kind, value

    def _is_number(self, name: str) -> bool:
        return name in self.names.definitions and constant_value(self.names.defined(name)) is not None

    def _is_entry(self, tokens: Tokens, at: int) -> bool:
        return tokens.kinds[at + 1] == "[" or tokens.kinds.startswith("(n)", at + 1)

    def _is_call(self, tokens: Tokens, at: int) -> bool:
        return tokens.ends[at] == tokens.starts[at + 1] and not self._is_number(tokens.values[at])

    def _factors(self, word: str) -> list[tuple[str, str]]:
        """Julia prints x*y as xy, and Singular x^2*y as x2y."""
        by_key = self.names.by_key
        pieces = re.findall("[0-9]+|.", word) if self.is_singular else as_product(word, by_key) or [word]
        if not all(piece.isdigit() or spelling_key(piece) in by_key for piece in pieces):
            return [("v", word)]
        return [("s", piece) if piece.isdigit() else ("v", by_key[spelling_key(piece)]) for piece in pieces]


def _refuse_julia_exponents(tokens: Tokens, is_number: Callable[[str], bool]) -> None:
    """Julia reads x^2n as x^(2*n). If n is a variable, only x^2*n is a polynomial."""
    for power in re.finditer(r"\^[-+]*+n(?=[v(])", tokens.kinds):
        at = power.end()
        names = (tokens.values[k] for k in _operand(tokens.kinds, at) if tokens.kinds[k] in "vl")
        if _touches(tokens, at) and all(map(is_number, names)):
            raise tokens.error(at, "Julia takes this factor into the exponent: write * or parentheses")


def _refuse_singular_numbers(tokens: Tokens, is_name: Callable[[str], bool]) -> None:
    """In Singular 3e2 is 3*e^2 and 3/2 is one number, while any other quotient of integers is rounded."""
    for at, kind in enumerate(tokens.kinds):
        letter = re.search("[eE]", tokens.values[at]) if kind == "n" else None
        if letter and is_name(letter[0]):
            raise tokens.error(at, f"Singular may read {letter[0]} as the variable here: write * and ^")
        if kind != "/" or not 0 < at < len(tokens.kinds) - 1:
            continue
        if not (tokens.kinds.startswith("n/n", at - 1) and _touches(tokens, at) and _touches(tokens, at + 1)):
            if _is_integer_before(tokens, at) and all(
                _is_integer(tokens, k) for k in _operand(tokens.kinds, at + 1)
            ):
                raise tokens.error(
                    at, "Singular rounds this quotient of integers: write one fraction, as 3/2"
                )
        elif tokens.kinds.endswith("/", 0, at - 1):
            raise tokens.error(at, "Singular reads x/2/3 as x/(2/3): write parentheses")


def _touches(tokens: Tokens, at: int) -> bool:
    return tokens.ends[at - 1] == tokens.starts[at]


def _operand(kinds: str, start: int) -> range:
    """The signs, and then one token or one group in parentheses."""
    depth = 0
    for at in range(start, len(kinds)):
        depth += (kinds[at] == "(") - (kinds[at] == ")")
        if depth <= 0 and kinds[at] not in "+-":
            return range(start, at + 1)
    return range(start, len(kinds))


def _is_integer(tokens: Tokens, at: int) -> bool:
    """Whether this token keeps a formula within the integers."""
    return tokens.kinds[at] in "+-*^P()" or tokens.values[at].isdigit()


def _is_integer_before(tokens: Tokens, stop: int) -> bool:
    """Whether the product that ends here is made of integers."""
    depth = 0
    for at in reversed(range(stop)):
        kind = tokens.kinds[at]
        if depth == 0 and kind in "+-($":
            return True
        if not _is_integer(tokens, at):
            return False
        depth += (kind == ")") - (kind == "(")
    return True
