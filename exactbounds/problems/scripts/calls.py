"""Mathematica's Minimize[{f, constraints}, {x, y}], Maple's minimize(f, x = 0 .. 1), and their kin."""

import re
from dataclasses import dataclass, replace

from exactbounds.problems.text.tokens import Tokens, group, selected, split, stays_open

_SOLVER = re.compile(
    r"(?:N|Find|Arg|NArg)?(M(?:in|ax))(?:imize|imum|Value)?|(m(?:in|ax))imize|find(?:bound|sos)"
)
_CALL = re.compile(r"(?:(?:v|[\[{]v(?:,v)*+[\]}])=)?(?P<name>v)[(\[](?P<arguments>.*)[)\]]")
_VARIABLES = re.compile(r"v|[\[{]v(?:,v)*+[\]}](?:eR)?")
_WITH_STARTS = re.compile(r"\{v,[-n/]++\}|\{(?>(?:\{v,[-n/]++\},?)+)\}")
_OPTIONS = {"location", "initialpoint", "iterationlimit", "optimalitytolerance", "method", "Reals"}
_RULE = re.compile(r"Method|MaxIterations|WorkingPrecision|\w+Goal|\w+Monitor|Gradient|Compiled")
"""Mathematica's options that leave the problem as it is."""


@dataclass(frozen=True)
class SolverCall:
    problem: Tokens
    """The objective and the conditions, as our own format has them."""
    variables: list[str]
    """Empty if the call lists none."""
    maximize: bool
    is_free: bool
    """Whether a variable without a range is any real number."""


def solver_call(tokens: Tokens, part: range) -> SolverCall | None:
    """None for any other statement, and for minimize(f) alone, which is a sense and a formula."""
    kinds, values = tokens.kinds, tokens.values
    if not (match := _CALL.fullmatch(kinds, part.start, part.stop)):
        return None
    name = values[match.start("name")]
    if not (solver := _SOLVER.fullmatch(name)) or name in ("Min", "Max"):
        return None
    inside = kinds[match.start("arguments") : match.end("arguments")]
    first, *others = split(kinds, group(match, "arguments"), ",")
    if not stays_open(inside) or not (others or name.startswith("find")):
        return None
    objective, *conditions = split(kinds, first[1:-1], ",") if _is_list(kinds, first) else [first]
    variables: list[str] = []
    for argument in others:
        shape = kinds[argument.start : argument.stop]
        if name.startswith("find"):
            raise tokens.error(argument.start, "this argument is not read: write `minimize f subject to ...`")
        if shape.startswith("v>") and _RULE.fullmatch(values[argument.start]):
            continue
        if shape[:2] in ("v", "v=") and values[argument.start] in _OPTIONS:
            continue
        is_domain = bool(variables) and kinds[part[-1]] == "]"
        if not is_domain and (_VARIABLES.fullmatch(shape) or _WITH_STARTS.fullmatch(shape)):
            variables += [values[at] for at in argument if kinds[at] == "v"]
        elif shape.startswith("v=") and "d" in shape:
            conditions.append(argument)
            variables += [values[argument.start]] if solver[2] else []
        elif re.search("[<=]", shape) and not shape.startswith(("v=", "v>")):
            conditions.append(argument[1:-1] if _is_list(kinds, argument) else argument)
        else:
            cause = "this argument is not read: give the objective, its constraints and its variables"
            raise tokens.error(argument.start, cause)
    places, marks = list(objective), kinds[objective.start : objective.stop]
    for condition in conditions:
        body = condition[1:-1] if _is_list(kinds, condition) else condition
        places += [body.start - 1, *body]
        marks += "o" + kinds[body.start : body.stop]
    problem = replace(selected(tokens, places), kinds=marks)
    return SolverCall(problem, variables, (solver[1] or solver[2] or "").lower() == "max", name != "findsos")


def _is_list(kinds: str, part: range) -> bool:
    shape = kinds[part.start : part.stop]
    return shape[:1] + shape[-1:] in ("{}", "[]") and stays_open(shape[1:-1])
