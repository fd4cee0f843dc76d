"""Which names in a text are its variables, and in what order."""

import re
from array import array
from collections.abc import Iterable, Sequence

from exactbounds.algebra.names import name_text, natural_key, respellings, spelling_key, stem_and_rest
from exactbounds.algebra.rationals import shortened
from exactbounds.limits import require_within
from exactbounds.problems.doubts import as_product, warn, warn_about_lost_exponents, warn_about_names
from exactbounds.problems.text.tokens import END, Tokens, selected

_LIST = r"[vl](?:,[vl])*+"
# f(x, y) =, f[x_, y_] :=, p =, and then @(x, y), (x, y) ->, x -> or lambda x, y:
_HEADER = re.compile(
    rf"(?:(?P<name>[vlf])(?:[(\[](?P<listed>{_LIST})[)\]])?=)?"
    rf"(?P<anonymous>@\({_LIST}\)|\({_LIST}\)>|[vl]>|(?P<python>v){_LIST}:)?"
)


def split_header(tokens: Tokens, *, may_recur: bool = False) -> tuple[Tokens, list[str] | None]:
    """The formula after a header such as `f(x, y) =`, and the variables that the header lists."""
    header = _HEADER.match(tokens.kinds)
    if not header or not header[0]:
        return tokens, None
    if header["python"] and tokens.values[header.start("python")] != "lambda":
        return tokens, None
    body = selected(tokens, range(header.end(), len(tokens.kinds)))
    if header["name"] and not may_recur and tokens.values[0] in body.values:
        raise tokens.error(tokens.kinds.index("="), "this is an equation: give only the polynomial")
    if not (header["anonymous"] or header["listed"]):
        return body, None
    first, last = header.span("anonymous" if header["anonymous"] else "listed")
    declared: dict[str, None] = {}
    for at in range(first + bool(header["python"]), last):
        if tokens.kinds[at] in "vl":
            name = tokens.values[at].removesuffix("_") if "[" in header[0] else tokens.values[at]
            if name in declared:
                raise tokens.error(at, "this variable is listed twice")
            declared[name] = None
    return body, list(declared)


def chebyshev_degree(tokens: Tokens, at: int) -> str | None:
    """The digits of k, if the name at this place begins T_k(...)."""
    if tokens.kinds[at + 1 : at + 2] not in ("(", "["):
        return None
    match = re.fullmatch(r"T_?([0-9]+)", tokens.values[at])
    return match[1] if match else None


def settle_variables(tokens: Tokens, declared: list[str] | None) -> tuple[Tokens, list[str]]:
    """The tokens with one spelling for each variable, and the variables in order."""
    places = _name_places(tokens)
    _refuse_index_beside_factor(tokens, places)
    changes = respellings({*(tokens.values[at] for at in places), *(declared or [])})
    if changes:
        _warn_if_merged(tokens, places, changes)
        for at in places:
            if tokens.kinds[at] == "v":
                tokens.values[at] = changes.get(tokens.values[at], tokens.values[at])
    names = dict.fromkeys(tokens.values[at] for at in places)
    require_within("variables", len(names), "the number of variables")
    if declared is None:
        return tokens, sorted(names, key=natural_key)
    listed = (name if name in names else changes.get(name, name) for name in declared)
    variables = _with_components(list(dict.fromkeys(listed)), list(names))
    return _with_products_split(tokens, variables), variables


def warn_about_reading(tokens: Tokens, variables: Sequence[str], *, is_declared: bool) -> None:
    """Of formulas that have been read. A name in quotes is beyond doubt."""
    unquoted = {value for kind, value in zip(tokens.kinds, tokens.values, strict=True) if kind == "v"}
    doubtful = [name for name in variables if name in unquoted]
    written = tokens.text[tokens.starts[0] : tokens.ends[-1]]
    if not is_declared:
        warn_about_names(doubtful, written)
    if END not in tokens.kinds:
        warn_about_lost_exponents(doubtful, written)


def _name_places(tokens: Tokens) -> Sequence[int]:
    places = (match.start() for match in re.finditer("[vl]", tokens.kinds))
    return array("q", (at for at in places if not chebyshev_degree(tokens, at)))


def _refuse_index_beside_factor(tokens: Tokens, places: Sequence[int]) -> None:
    names = {tokens.values[at] for at in places}
    for at in places:
        if tokens.text[tokens.ends[at] - 1] == ")" and (letter := tokens.values[at][0]) in names:
            cause = f"{letter} is a variable too, so this may be an index or a product: write [ ] or *"
            raise tokens.error(at, cause)


def _warn_if_merged(tokens: Tokens, places: Sequence[int], changes: dict[str, str]) -> None:
    """x_1 and x_{1} are surely one variable. In a program, x_1 and x1 would be two."""
    written = {tokens.written(at) for at in places}
    for old in sorted(changes.keys() & {tokens.values[at] for at in places if tokens.kinds[at] == "v"}):
        if old in written and changes[old] in written:
            warn(f"{old} and {changes[old]} are read as the same variable")
            return


def components(names: Iterable[str]) -> dict[str, list[str]]:
    """The indexed names, such as x1 and x_2, by their stem."""
    by_stem: dict[str, list[str]] = {}
    for name in names:
        stem, rest = stem_and_rest(name)
        if re.fullmatch(r"[0-9_]+", rest):
            by_stem.setdefault(stem, []).append(name)
    return by_stem


def _with_components(declared: list[str], names: list[str]) -> list[str]:
    """In `f(x) = x1 + x2`, x stands for its components."""
    used = set(names)
    by_stem = components(sorted(used - set(declared), key=natural_key))
    return [
        name for entry in declared for name in ([entry] if entry in used else by_stem.get(entry, [entry]))
    ]


def _with_products_split(tokens: Tokens, variables: list[str]) -> Tokens:
    """After `f(x, y) =`, xy can only be x times y. Any other name would be a symbolic coefficient."""
    listed, by_key = set(variables), {spelling_key(name): name for name in variables}
    products: dict[str, list[str]] = {}
    for at in _name_places(tokens):
        if (name := tokens.values[at]) not in listed and name not in products:
            if tokens.kinds[at] == "l" or not (factors := as_product(name, by_key)):
                cause = f"{shortened(name_text(name), 40)} is not among the variables that the header lists"
                raise tokens.error(at, f"{cause}, and coefficients must be numbers")
            products[name] = [by_key[spelling_key(factor)] for factor in factors]
    if not products:
        return tokens
    warn(", ".join(f"{name} is read as {'*'.join(factors)}" for name, factors in list(products.items())[:5]))
    pieces = [
        (at, piece)
        for at, value in enumerate(tokens.values)
        for piece in (products.get(value, [value]) if tokens.kinds[at] in "vl" else [value])
    ]
    split = selected(tokens, [at for at, _ in pieces])
    split.values = [piece for _, piece in pieces]
    return split
