"""The JSON format of the POEMA database of polynomial optimisation problems."""

import json
import re
from collections.abc import Iterator
from functools import cache
from typing import Any

from flint import fmpq

from exactbounds.algebra.expansion import ONE, Expansion, constant
from exactbounds.algebra.monomials import Monomials
from exactbounds.algebra.rationals import parse_rational, shortened
from exactbounds.algebra.sparse import Terms
from exactbounds.domains.domain import Constraint, Domain, Limits
from exactbounds.errors import InputError
from exactbounds.limits import require_within
from exactbounds.problems.doubts import warn
from exactbounds.problems.statement import REAL, Statement
from exactbounds.problems.text.tokens import error_at, reworded

_SETS: dict[str, Limits] = {">=0": (fmpq(), None), "<=0": (None, fmpq()), "=0": (fmpq(), fmpq())}
_REMARKS = {"name", "doc", "author", "version", "uuid", "comment", "description", "source", "license", "date"}
_TERM = "a term must be [c], [c, exponents] or [c, exponents, indices]"


def is_json(text: str) -> bool:
    return bool(re.match(r'(?>(?:\s*+(?://|#).*+)*)\s*+(?:\[\s*+)?\{\s*+["}]', text))


def read_poema(text: str) -> Statement:
    document = _document(text)
    if not isinstance(document, dict) or _word(document.get("type", "polynomial")) != "polynomial":
        raise InputError('this JSON is not a POEMA problem of the type "polynomial"')
    objective = document.get("objective")
    if not isinstance(objective, dict) or "polynomial" not in objective:
        raise InputError("this JSON has no objective, so it is not a POEMA problem that asks for an optimum")
    if (sense := _word(objective.get("set"))) not in ("inf", "sup"):
        raise InputError('the "set" of the objective must be "inf" or "sup"')
    variables, expansion = _variables(document), Expansion()
    terms = _polynomial(objective, len(variables), expansion, "the objective")
    polynomial = Monomials.from_terms(variables, terms)
    constraints = []
    for terms, (lo, hi) in _constraints(document, len(variables), expansion):
        g = Monomials.from_terms(polynomial.variables, terms)
        if lo is not None:
            constraints.append(Constraint(g - lo, "=" if lo == hi else ">="))
        if hi is not None and lo != hi:
            constraints.append(Constraint(-g + hi))
    domain = Domain(polynomial.variables, (REAL,) * len(variables), tuple(constraints))
    if unread := sorted(set(_unread_keys(document)) - _REMARKS):
        warn(
            f"these keys are not part of the POEMA format, and are passed over: {shortened(str(unread), 80)}"
        )
    return Statement.of_model(polynomial, domain, sense == "sup")


def _unread_keys(document: dict[str, Any]) -> Iterator[str]:
    yield from document.keys() - {"type", "variables", "nvar", "objective", "constraints"}
    for holder in [document["objective"], *(document.get("constraints") or [])]:
        yield from holder.keys() - {"set", "polynomial"}
        yield from holder["polynomial"].keys() - {"coeftype", "terms", "nvar", "nterm", "degree"}


def _document(text: str) -> Any:
    """The JSON, with every number exact."""
    expansion = Expansion()

    @cache
    def number(written: str) -> fmpq:
        value = parse_rational(written)
        expansion.count_number(value)
        return value

    def unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(mapping := dict(pairs)) < len(pairs):
            raise InputError("an object in this JSON has the same key twice")
        return mapping

    try:
        return json.loads(
            text, parse_int=number, parse_float=number, object_pairs_hook=unique_keys, strict=False
        )
    except json.JSONDecodeError as error:
        raise error_at(text, error.pos, f"this is not valid JSON: {error.msg}") from None
    except RecursionError:
        raise InputError("the nesting of this JSON is far deeper than that of a POEMA problem") from None


def _variables(document: dict[str, Any]) -> list[str]:
    names, count = document.get("variables"), document.get("nvar")
    if names is None:
        count = _whole(count, 'without "variables", "nvar"')
        require_within("variables", count, "the number of variables")
        return [f"x{k}" for k in range(1, count + 1)]
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise InputError('"variables" must be a list of names')
    if count is not None and _whole(count, '"nvar"') != len(names):
        raise InputError(f'"nvar" differs from the number of "variables", which is {len(names):,}')
    require_within("variables", len(names), "the number of variables")
    return names


def _constraints(document: dict[str, Any], n: int, expansion: Expansion) -> Iterator[tuple[Terms, Limits]]:
    constraints = document.get("constraints")
    if constraints is not None and not isinstance(constraints, list):
        raise InputError('"constraints" must be a list')
    for number, constraint in enumerate(constraints or [], start=1):
        terms = _polynomial(constraint, n, expansion, f"constraint {number}")
        allowed = constraint.get("set")
        if isinstance(allowed, list) and len(allowed) == 2:
            lo, hi = allowed
            yield terms, (_end(lo, -1, number), _end(hi, 1, number))
        elif _word(allowed) in _SETS:
            yield terms, _SETS[_word(allowed)]
        else:
            raise InputError(f'the "set" of constraint {number} must be ">=0", "<=0", "=0" or [lo, hi]')


def _end(value: Any, sign: int, number: int) -> fmpq | None:
    """JSON has no infinity. Julia writes null for it, and Python Infinity."""
    if value is None or (isinstance(value, float) and value * sign > 0):
        return None
    try:
        return _coefficient(value)
    except InputError as error:
        raise reworded(error, InputError(f'the "set" of constraint {number}: {error}')) from None


def _polynomial(holder: Any, n: int, expansion: Expansion, what: str) -> Terms:
    polynomial = holder.get("polynomial") if isinstance(holder, dict) else None
    if not isinstance(polynomial, dict) or not isinstance(polynomial.get("terms"), list):
        raise InputError(f'{what} needs a "polynomial" with a list of "terms"')
    field = polynomial.get("coeftype", "")
    if not isinstance(field, str) or re.match(r"\s*[0-9]|mod|gf", field, re.IGNORECASE):
        raise InputError(f'the "coeftype" of {what} means arithmetic modulo a prime, not real numbers')

    def terms() -> Iterator[Terms]:
        for number, term in enumerate(polynomial["terms"], start=1):
            try:
                yield _term(term, n, expansion)
            except InputError as error:
                raise reworded(error, InputError(f"term {number} of {what}: {error}")) from None

    return expansion.add(terms())


def _term(term: Any, n: int, expansion: Expansion) -> Terms:
    if (
        not isinstance(term, list)
        or not 1 <= len(term) <= 3
        or not all(isinstance(p, list) for p in term[1:])
    ):
        raise InputError(_TERM)
    exponents = [_whole(k, "an exponent") for k in term[1]] if len(term) > 1 else []
    indices = [_whole(k, "an index") for k in term[2]] if len(term) > 2 else range(1, n + 1)
    if len(term) > 1 and len(exponents) != len(indices) and (exponents or len(term) > 2):
        raise InputError(f"it has {len(exponents)} exponents for {len(indices)} variables")
    if len(term) > 2 and not all(1 <= k <= n for k in indices):
        raise InputError(f"indices run from 1 to {n}")
    powers = zip(indices, exponents, strict=False)
    factors: list[Terms] = [{((k - 1, degree),): ONE} for k, degree in powers if degree]
    return expansion.multiply([constant(_coefficient(term[0])), *factors])


def _coefficient(value: Any) -> fmpq:
    """A number, or one of the forms that Julia gives a rational: "1//3" or {"num": 1, "den": 3}."""
    if isinstance(value, fmpq):
        return value
    if isinstance(value, str):
        return parse_rational(value.replace("//", "/"))
    if isinstance(value, dict) and value.keys() == {"num", "den"}:
        numerator, denominator = value["num"], value["den"]
        if isinstance(numerator, fmpq) and isinstance(denominator, fmpq) and denominator:
            return numerator / denominator
    raise InputError(f"{shortened(str(value), 40)} is not a finite real number")


def _word(value: Any) -> str:
    return "".join(value.lower().split()) if isinstance(value, str) else ""


def _whole(value: Any, what: str) -> int:
    if isinstance(value, str) and re.fullmatch(r"[0-9]+", value):
        value = parse_rational(value)
    if not isinstance(value, fmpq) or value.q != 1 or value < 0:
        raise InputError(f"{what} must be a whole number, and not negative")
    return int(value.p)
