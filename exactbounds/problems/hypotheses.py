"""A claim and its hypotheses, gathered from text, from objects, from a box and from a named set."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from flint import fmpq

from exactbounds.domains.domain import Constraint
from exactbounds.errors import InputError, NotPolynomialError
from exactbounds.expressions import tree
from exactbounds.expressions.facts import facts_of
from exactbounds.expressions.printing import text
from exactbounds.expressions.tree import MIRRORED, Chain, Claim, Expr, ForAll, Name, free_names
from exactbounds.problems.box import exact_end, given_ranges, interval, listed, read_name, two_ends
from exactbounds.problems.claims import Implication
from exactbounds.problems.constraints import as_claim, constraints_in, extended, range_claims, respelled
from exactbounds.problems.doubts import warn
from exactbounds.problems.text.formulas import PI_SPELLINGS, read_sides
from exactbounds.problems.text.logic import ClaimReader, Quantified, Stated
from exactbounds.problems.text.tokens import Tokens
from exactbounds.problems.text.words import wide_tokens
from exactbounds.problems.types import BoxLike, ConstraintsLike, RelationLike

if TYPE_CHECKING:
    import sympy


@dataclass
class Hypotheses:
    """Gathers what is stated in several places. Only the whole shows what each name means."""

    stated: list[Stated] = field(default_factory=list)
    declared: set[str] = field(default_factory=set)
    """The names that the user has made variables, so that pi is one if it is among them."""

    def reader(self, written: str) -> ClaimReader:
        return ClaimReader(self.noted(wide_tokens(written)))

    def noted(self, tokens: Tokens) -> Tokens:
        self.declared |= {name for kind, name in zip(tokens.kinds, tokens.values, strict=True) if kind == "l"}
        return tokens

    def from_sympy(self, stated: Any, is_claim: bool = True) -> Any:
        from exactbounds.problems.sympy_objects import tree_from_sympy

        self.declared |= set(free_names(found := tree_from_sympy(stated, is_claim)))
        return found

    def add(self, where: object) -> None:
        """Text, a SymPy object, or a list of these."""
        is_list = isinstance(where, Iterable) and not isinstance(where, str | bytes | Mapping)
        entries = list(where) if is_list and isinstance(where, Iterable) else [] if where is None else [where]
        # A set has no order, and the order of the constraints shows in every result.
        for entry in sorted(entries, key=str) if isinstance(where, set | frozenset) else entries:
            if isinstance(entry, str):
                reader = self.reader(entry)
                if not reader.kinds.strip(",;oN:∧"):
                    raise InputError("the relation is empty")
                self.stated += reader.conditions(len(reader.kinds))
            else:
                self.stated.append(self.claim_in(entry))

    def claim_in(self, entry: object) -> Claim:
        """One that is not text."""
        if isinstance(entry, Claim):
            self.declared |= set(free_names(entry))
            return entry
        if type(entry).__module__.startswith("sympy"):
            return self.from_sympy(entry)
        if isinstance(entry, bool):
            raise InputError(f"Python has turned a relation into {entry}: write it as text, or use sympy.Eq")
        raise InputError(f"expected a relation as text or from SymPy, not {type(entry).__name__}")

    def drop_ranges(self, box: object) -> None:
        """Those stated so far that a caller's box replaces."""

        def is_replaced(link: Claim) -> bool:
            if not isinstance(link, Chain) or len(names := set(free_names(link)) - set(PI_SPELLINGS)) != 1:
                return False
            is_range = link.signs != ("!=",) and Name(name := names.pop()) in link.operands
            return is_range and (not isinstance(box, Mapping) or name in _keys(box))

        if box is not None:
            parts = ([each] if isinstance(each, Quantified) else _links(each) for each in self.stated)
            self.stated = [
                c for part in parts for c in part if isinstance(c, Quantified) or not is_replaced(c)
            ]

    def claims(self, elsewhere: Collection[str]) -> list[Claim]:
        """One for each link and each conjunct. `elsewhere` are the other free variables."""
        free = {*elsewhere, *free_names(*(each for each in self.stated if not isinstance(each, Quantified)))}
        quantified = [each for each in self.stated if isinstance(each, Quantified)]
        for each in quantified:
            may_bind = () if each.body == tree.TRUE else (*each.variables, *free_names(*each.further))
            free |= {*each.variables, *free_names(each.body, *each.conditions)}.difference(may_bind)
        built = (each for each in self.stated if isinstance(each, ForAll))
        if twice := [name for each in built for name in each.variables if name in free]:
            raise InputError(
                f"{listed(twice)} is bound by `for all` and is an unknown too: rename one of the two"
            )
        claims = (_bound(each, free) if isinstance(each, Quantified) else [each] for each in self.stated)
        return [link for group in claims for claim in group for link in _links(claim)]

    def settled(
        self, subject: Expr | Claim, box: object, domain: object, order: Sequence[str] = ()
    ) -> tuple[tuple[str, ...], Any, tuple[Claim, ...]]:
        """The variables, the claim or objective, and all hypotheses, with one meaning for each name."""
        keys = _keys(box)
        hypotheses = self.claims([*free_names(subject), *keys])
        relations = (each for each in hypotheses if isinstance(each, Chain))
        own_hypotheses = {names[0] for each in relations if len(names := free_names(each)) == 1}
        made_variables = self.declared | own_hypotheses | {*keys, *order}
        constants = {} if made_variables & set(PI_SPELLINGS) else dict.fromkeys(PI_SPELLINGS, tree.PI)
        if chosen := (own_hypotheses - self.declared) & set(PI_SPELLINGS):
            warn(f"{min(chosen)} has a hypothesis of its own, so it is a variable and not the constant")
        if constants.keys() & free_names(subject, *hypotheses):
            subject, *hypotheses = (tree.replaced(each, constants) for each in (subject, *hypotheses))
        subject, *hypotheses = map(_without_mentions, (subject, *hypotheses))
        hypotheses = [each for each in hypotheses if each != tree.TRUE]
        common = [each for each in hypotheses if "" in free_names(each) and "" not in self.declared]
        variables, (subject, *hypotheses) = _one_spelling(
            order or free_names(subject), [subject, *(each for each in hypotheses if each not in common)]
        )
        ranged = {names[0] for each in hypotheses if len(names := free_names(each)) == 1}
        hypotheses += [tree.replaced(c, {"": Name(x)}) for x in variables if x not in ranged for c in common]
        ranges = given_ranges(box, variables, _ends_as_formulas)
        variables = extended(variables, ranges)
        hypotheses += [claim for name, ends in ranges.items() for claim in range_claims(name, ends)]
        hypotheses += map(as_claim, named_set(domain, variables))
        return variables, subject, tuple(hypotheses)


def as_implication(
    claim: RelationLike,
    *,
    box: BoxLike | None = None,
    where: ConstraintsLike | None = None,
    domain: str | None = None,
) -> Implication:
    """Everything as it was stated, strict signs included. A range gives a hypothesis for each finite end.

    The text of the claim may go on with hypotheses, as in "x^3 >= 0 for x >= 0".
    """
    stated = Hypotheses()
    if isinstance(claim, str):
        subject, stated.stated = stated.reader(claim).statement()
    else:
        parts = list(claim) if isinstance(claim, list | tuple) else [claim]
        if not parts:
            raise InputError("the claim is empty")
        (claims := Hypotheses(declared=stated.declared)).add(parts)
        subject = tree.connected("and", claims.claims(()))
    stated.add(where)
    variables, subject, hypotheses = stated.settled(subject, box, domain)
    return Implication(variables=variables, claim=subject, hypotheses=hypotheses)


def for_all(
    variables: "str | sympy.Symbol | Iterable[str | sympy.Symbol]",
    relation: RelationLike,
    *,
    box: BoxLike | None = None,
    where: ConstraintsLike | None = None,
) -> ForAll:
    """The constraint that a relation holds for all values of these variables, for `minimum` and `prove`.

    The variables range over all real numbers, or over the set that `box` and `where` give. `box` is one
    pair (lo, hi) for all of them, or a mapping from them to pairs.

    >>> import sympy
    >>> x, k = sympy.symbols("x k")
    >>> exactbounds.minimum(k, where=exactbounds.for_all(x, x - x**2 <= k, box=(0, 1))).point
    {'k': Fraction(1, 4)}
    """
    if isinstance(variables, str):
        variables = variables.replace(",", " ").split()
    symbols = list(variables) if isinstance(variables, Iterable) else [variables]
    if not symbols or not all(isinstance(x, str) or getattr(x, "is_Symbol", False) for x in symbols):
        raise InputError("`for_all` takes first a variable or a list of them, as names or as SymPy symbols")
    names = _names_in(symbols)
    ranges = box if box is None or isinstance(box, Mapping) else dict.fromkeys(names, box)
    stated = as_implication(relation, box=ranges, where=where)  # type: ignore[arg-type]
    if absent := [name for name in names if name not in stated.variables]:
        raise InputError(f"`for_all` binds {absent[0]}, which the relation does not mention")
    facts_of(found := ForAll(tuple(names), stated.hypotheses, stated.claim))  # Refuses one within another.
    return found


def _keys(box: object) -> list[str]:
    return _names_in(box) if isinstance(box, Mapping) else []


def _names_in(symbols: Iterable[object]) -> list[str]:
    return [read_name(str(getattr(each, "name", each))) for each in symbols]


def _bound(quantified: Quantified, free: Collection[str]) -> list[Claim]:
    """`for all` binds a variable that is free nowhere else. Of any other it says nothing."""
    body, conditions = quantified.body, list(quantified.conditions)
    bound = [name for name in dict.fromkeys(quantified.variables) if name not in free]
    if unbound := [name for name in free_names(body) if name in quantified.variables and name in free]:
        warn(
            f"`for all` does not bind {listed(unbound)}, which the rest of the problem mentions too: "
            f"{text(body)[:60]} is assumed of that one value. To bind a variable, give it a name of its own"
        )
    for claim in quantified.further:
        if bound and (names := [x for x in free_names(claim) if x not in (*free, *PI_SPELLINGS, *bound)]):
            warn(
                f"`for all` is read as binding {listed(names)} too; if it is not meant to, write ; before it"
            )
            bound += names
    links = [link for claim in (*conditions, *quantified.further) for link in _links(claim)]
    inner = [link for link in links if set(free_names(link)) & set(bound)]
    if not bound or body == tree.TRUE:
        return [body, *links]
    kept = tuple(link for link in inner if not _is_mention(link))
    return [ForAll(tuple(bound), kept, body), *(link for link in links if link not in inner)]


def _links(claim: Claim) -> list[Claim]:
    """The conjuncts, with a range such as 0 <= x <= 1 as x >= 0 and x <= 1."""
    if isinstance(claim, tree.Connective) and claim.word == "and":
        return [link for operand in claim.operands for link in _links(operand)]
    match claim:
        case Chain((low, Name() as x, high), (first, second)) if first in MIRRORED and second in MIRRORED:
            if set(free_names(low, high)) <= set(PI_SPELLINGS):
                ends = [tree.relation(x, MIRRORED[first], low), tree.relation(x, second, high)]
                return [*(ends if first[0] == "<" else ends[::-1])]
    return [claim] if _is_mention(claim) else tree.conjuncts(claim)


def _is_mention(claim: Claim) -> bool:
    """`x real` asks nothing, but says that x is a variable. It is read as a chain without a sign."""
    return isinstance(claim, Chain) and not claim.signs


def _without_mentions(part: Any) -> Any:
    if isinstance(part, tree.Connective | ForAll):
        return tree.with_children(part, _without_mentions)
    return tree.TRUE if _is_mention(part) else part


def _one_spelling(own: Sequence[str], trees: Sequence[Any]) -> tuple[tuple[str, ...], list[Any]]:
    lists = [free_names(each) for each in trees]
    copies = respelled(own, lists)
    renamed = [
        tree.replaced(
            trees[k], {old: Name(new) for old, new in zip(lists[k], names, strict=True) if old != new}
        )
        for k, names in copies
    ]
    return extended(own, (name for _, names in copies for name in names)), renamed


def _ends_as_formulas(pair: Any, what: str) -> tuple[Expr | fmpq | None, ...]:
    """An end may be any constant, such as pi/2."""

    def formula(end: Any, infinity: float) -> Expr | None:
        try:
            number = exact_end(end, what)
        except NotPolynomialError:
            found = (
                read_sides(wide_tokens(end))[0]
                if isinstance(end, str)
                else Hypotheses().from_sympy(end, False)
            )
            if free_names(constant := tree.replaced(found, dict.fromkeys(PI_SPELLINGS, tree.PI))):
                raise InputError(f"{what}: an end must be a constant, such as 1/3 or pi/2") from None
            return constant
        if isinstance(number, float) and number != infinity:
            raise InputError(f"{what} is reversed or empty: an infinite end is -inf below, or inf above")
        return None if isinstance(number, float) else tree.number(number)

    try:
        return interval(pair, what)
    except NotPolynomialError:
        return tuple(map(formula, two_ends(pair, what), (-math.inf, math.inf)))


def stated_constraints(where: object, own: Collection[str]) -> list[Constraint]:
    """The constraints of a polynomial problem whose variables are `own`. Each is in its own variables."""
    (hypotheses := Hypotheses()).add(where)
    claims = [claim for claim in hypotheses.claims(own) if not _is_mention(claim)]
    if "" in free_names(*claims) and "" not in hypotheses.declared:
        raise InputError("this range needs the name of its variable")
    for name in sorted(set(free_names(*claims)) & set(PI_SPELLINGS) - hypotheses.declared):
        warn(f"{name} is read as a variable, not as a constant or a function")
    return constraints_in(claims)


def domain_name(domain: object) -> str:
    return "real" if domain is None else str(domain).strip().lower().replace("_", "-").replace(" ", "-")


def named_set(domain: object, variables: tuple[str, ...]) -> list[Constraint]:
    if (name := domain_name(domain)) == "real":
        return []
    from exactbounds.domains.kinds import NAMED_KINDS

    if name not in NAMED_KINDS:
        raise InputError(f"there is no domain {domain!r}; the domains are {', '.join(NAMED_KINDS)} and real")
    return list(NAMED_KINDS[name].standard(variables))
