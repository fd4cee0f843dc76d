"""A script is declarations and assignments, and then perhaps a problem in our format or a solver's call."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from exactbounds.algebra.expansion import MINUS_ONE, constant_value
from exactbounds.algebra.monomials import Monomials, over_own_variables
from exactbounds.algebra.names import natural_key
from exactbounds.errors import InputError, LimitError
from exactbounds.problems.box import listed, read_name
from exactbounds.problems.doubts import warn_about_names
from exactbounds.problems.plain import SEPARATORS, PlainReader
from exactbounds.problems.scripts.calls import SolverCall, solver_call
from exactbounds.problems.scripts.declarations import (
    refuse_constructs,
    remainder_sign,
    separated,
    symbols,
    without_comments,
    without_prompts,
)
from exactbounds.problems.scripts.names import Names, ScriptFormulas
from exactbounds.problems.statement import Statement, over
from exactbounds.problems.text.lexer import tokenize
from exactbounds.problems.text.refusals import CAUSES
from exactbounds.problems.text.relations import end_of_relation
from exactbounds.problems.text.tokens import Tokens, error_at, group, reworded, selected, split
from exactbounds.problems.text.variables import split_header
from exactbounds.problems.text.words import with_keywords

_ASSIGNMENT = re.compile(
    r"(?P<targets>[vl](?:,[vl])*+)(?P<header>[(\[][vl,]++[)\]])?(?P<operator>[-+*/P^]?)="
)
_IMPORT = re.compile(r"^ *+(?:import|from|using|return|with)(?: ++\w| *+\()", re.MULTILINE)
_INDENT = re.compile(r"\s*+")
_BRANCH = re.compile(r"^ *+if .+: *+$", re.MULTILINE)
_ROUNDS_DOWN = re.compile(r"^ *+(?:def|from|import) |\.<|\b(?:var|symbols|Symbol)\(|\bZZ *+\[", re.MULTILINE)
"""The marks of Python, Sage and Macaulay2's integers, where // is not the quotient that it is in Julia."""
_HAS_REMAINDER = re.compile(
    r"^ *+(?:def|from|import|using|ring) |^ *+@|\.<|\b(?:var|symbols|Symbol)\(|\bQQ\b", re.M
)
"""The marks of the languages in which % begins no comment."""
_EARLY_RETURN = re.compile(r"^ *+(return)[ ;]*+\n(?![\s;]*+(?:end(?:function)?[\s;]*+)?\Z)", re.MULTILINE)
_INTEGER_TYPE = re.compile(r": *+(?:int|bool|Bool|Integer|BigInt|U?Int[0-9]*+)\b")


def read_script_or_plain(text: str) -> Statement:
    text = without_prompts(text)
    code = without_comments(text)
    declarations, rest = separated(code)
    # A lone word such as `clear` may be a variable, and [x y] a product.
    is_script = any(d.lastgroup not in ("opaque", "forgets") for d in declarations) or (
        rest != code and bool(re.search(r"(?<![<>=])=(?!=)", rest) or _IMPORT.search(code))
    )
    is_script |= bool(_BRANCH.search(code))
    try:
        tokens = with_keywords(tokenize(rest if is_script else text))
        script = _Script(replace(tokens, text=text) if is_script else tokens, declarations)
        if not (is_script or script.is_one()):
            return PlainReader(tokens).statement()
        refuse_constructs(code, text, is_script=True)
        if "//" in tokens.values and _ROUNDS_DOWN.search(code):
            floor = tokens.starts[tokens.values.index("//")]
            raise error_at(text, floor, "in this language // rounds down, which no polynomial does: write /")
        if _HAS_REMAINDER.search(code) and (sign := remainder_sign(text)) is not None:
            raise error_at(text, sign, "in this language % is a remainder, which is not a polynomial")
        if early := _EARLY_RETURN.search(code):
            raise error_at(text, early.start(1), "what follows this return is never run: leave it out")
        return script.statement()
    except LimitError:
        raise
    except InputError:
        refuse_constructs(code, text, is_script=is_script)
        raise


class _Script:
    def __init__(self, tokens: Tokens, declarations: Sequence[re.Match[str]]) -> None:
        self.tokens, self.kinds = tokens, tokens.kinds
        self.waiting = list(reversed(declarations))
        self.names = Names()
        self.formulas = ScriptFormulas(self.names)
        self.result: str | None = None
        """The name that a function of MATLAB returns."""
        self.has_function = self.has_delayed = False

    def is_one(self) -> bool:
        """Whether there is a solver's call, or a first assignment that more builds on."""
        statements = self._statements(strict=False)
        if (first := next(statements, None)) is None:
            return False
        if not self._assignment(first):
            return self._call(first) is not None
        second = next(statements, None)
        return bool(
            second and (self._assignment(second) or self._is_named_after(first) or self._call(second))
        )

    def statement(self) -> Statement:
        statements = self._statements(strict=True)
        start = len(self.kinds)
        for part in statements:
            self._declare_up_to(self.tokens.starts[part.start])
            if call := self._call(part):
                if extra := next(statements, None):
                    raise self.tokens.error(extra.start, "nothing may follow the call of the solver")
                if call.variables:
                    self.names.declared = {name: [] for name in call.variables}
                    for name in call.variables:
                        self.names.variable(name)
                return replace(self._problem(call.problem), maximize=call.maximize, is_model=call.is_free)
            if (start := self._assign(part)) < part.stop:
                break
        else:
            self._declare_up_to(len(self.tokens.text))
        if unread := [d for d in self.waiting if d.lastgroup != "forgets"]:
            raise error_at(self.tokens.text, unread[-1].start(), "the polynomial has ended before this")
        late = re.compile("[^o]*?[N;]([vl]=)").match(self.kinds, start)
        if late and self.tokens.values[late.start(1)] != "sense":
            raise self.tokens.error(late.start(1), "the polynomial has ended before this assignment")
        return self._problem(selected(self.tokens, range(start, len(self.kinds))))

    def _statements(self, *, strict: bool) -> Iterator[range]:
        """A line goes on if it ends with an operator, or if the next begins with one."""
        kinds, current = self.kinds, range(0)
        for part in split(kinds, range(len(kinds)), ";N:" if ":=" in self.tokens.values else ";N"):
            if not part:
                continue
            is_open = current and not kinds[current.stop : part.start].strip("N")
            if is_open and (kinds[current[-1]] in "+-*/^P=>" or self._goes_on(current, part, strict)):
                current = range(current.start, part.stop)
                continue
            if current:
                yield current
            current = part
        if current:
            yield current

    def _goes_on(self, above: range, line: range, strict: bool) -> bool:
        if self.kinds[line.start] != "-":
            return self.kinds[line.start] in "+*/^P"
        if (
            "<"
            in self.kinds[line.start : min(end_of_relation(self.kinds, line.start, SEPARATORS), line.stop)]
        ):
            return False
        text, start = self.tokens.text, self.tokens.starts[line.start]
        is_joined = text.startswith("- ", start) or "..." in text[self.tokens.ends[above[-1]] : start]
        if strict and not (is_joined or self._is_indented(line.start, above.start)):
            cause = "this may go on with the line above, or be a formula: indent it, or write minimize"
            raise self.tokens.error(line.start, cause)
        return True

    def _is_indented(self, at: int, above: int) -> bool:
        text, starts = self.tokens.text, self.tokens.starts
        own, other = (_INDENT.match(text, text.rfind("\n", 0, starts[k]) + 1) for k in (at, above))
        return bool(own and other and len(own[0]) > len(other[0]))

    def _joined(self, part: range) -> tuple[Tokens, range]:
        is_broken = "N" in self.kinds[part.start : part.stop]
        tokens = selected(self.tokens, [at for at in part if self.kinds[at] != "N"] if is_broken else part)
        return tokens, range(len(tokens.kinds))

    def _call(self, part: range) -> SolverCall | None:
        return solver_call(*self._joined(part)) if self.kinds[part[-1]] in ")]" else None

    def _assignment(self, part: range) -> re.Match[str] | None:
        match = _ASSIGNMENT.match(self.kinds, part.start, part.stop)
        return None if self.tokens.values[part.start].lower() == "sense" else match

    def _is_named_after(self, part: range) -> bool:
        return self.tokens.values[part.start] in self.tokens.values[part.stop :]

    def _declare_up_to(self, position: int) -> None:
        while self.waiting and self.waiting[-1].start() < position:
            declaration = self.waiting.pop()
            try:
                self._declare(declaration)
            except InputError as error:
                raise reworded(error, error_at(self.tokens.text, declaration.start(), str(error))) from None

    def _declare(self, declaration: re.Match[str]) -> None:
        names, parts = self.names, declaration.groupdict()
        if command := parts.get("forgets"):
            return self._forget(command)
        self.formulas.is_singular |= bool(parts.get("singular"))
        self.result = parts.get("result") or self.result
        if parts.get("opaque"):
            names.vectors.add(parts["opaque"])
        if parts.get("parameters") is not None:
            if self.has_function and "Indexed" not in declaration[0]:
                raise InputError("this is a second function: keep one, with the formula of the other in it")
            self.has_function = True
            parameters = re.split("[,;]", re.sub(r"\[[^\]]*\]", "", parts["parameters"]))
            if "=" in parameters[0]:
                raise InputError("a parameter with a default is a constant: leave out those of the variables")
            for parameter in filter(str.strip, parameters):
                self._parameter(parameter)
        found = list(symbols(declaration, names.whole))
        lacks_x = ("x", ()) not in found and not names.knows("x")
        if parts.get("sage") and lacks_x and "x" in self.tokens.values:
            names.introduce("x")  # Sage declares it beforehand
        values = [names.introduce(*symbol) for symbol in found]
        targets = re.findall(r"\w+", parts.get("to") or "")
        if len(targets) == 1 and len(values) > 1:
            names.vectors.add(targets[0])
            first = int("polynomial_ring" in declaration[0])  # Julia counts from 1, and Python from 0
            targets = [f"{targets[0]}[{first + k}]" for k in range(len(values))]
        if targets and len(targets) != len(values):
            raise InputError(f"there are {len(targets)} names for {len(values)} variables")
        for target, symbol, value in zip(targets, found, values, strict=False):
            if target != symbol[0]:
                names.definitions[target] = [value]

    def _forget(self, command: str) -> None:
        """`clear` and its kin are passed over only where they have no value to take away."""
        cleared = set(self.names.definitions)
        if re.fullmatch(r"Clear\w*+\[[\w, ]*+\]", command):
            cleared &= set(re.findall(r"\w++", command)[1:])
        if cleared and re.search("(?i)clear|restart", command):
            raise InputError("this takes away a value that was given above: leave out one or the other")

    def _parameter(self, written: str) -> None:
        head, _, default = written.partition("=")
        name = head.partition(":")[0].strip()
        if not name.isidentifier():
            raise InputError(f"the parameter {name[:40]} is not read")
        if default:
            self.names.definitions[read_name(name)] = self.formulas.terms(tokenize(default))
        elif _INTEGER_TYPE.search(head):
            raise InputError(CAUSES["Z"])
        else:
            self.names.introduce(name)
            self.names.parameters.add(name)

    def _assign(self, part: range) -> int:
        """Returns where the assignment ends, which is at the start of any other statement."""
        if not (match := self._assignment(part)):
            return part.start
        names, stop = self.names, part.stop
        if re.search("[eo<R]", self.kinds[match.end() : stop]):
            stop = min(end_of_relation(self.kinds, match.end(), ",;o"), stop)
            if "<" in self.kinds[match.end() : stop]:
                cause = "constraints under a name are not read: end with `minimize f subject to ...`"
                raise self.tokens.error(part.start, cause)
        targets = group(match, "targets")[::2]
        body = self._joined(range(match.end(), stop))[0]
        if len(targets) == 1 and not match["operator"]:
            body, parameters = split_header(self._joined(range(part.start, stop))[0], may_recur=True)
            if parameters is not None:
                self.formulas.functions[self.tokens.values[part.start]] = parameters
                for parameter in parameters:
                    self._parameter(parameter)
        elif match["header"]:
            raise self.tokens.error(part.start, "this assignment is not understood")
        if not body.kinds:
            raise self.tokens.error(match.end() - 1, "the formula is missing after this")
        keys = [names.key(self.tokens, at)[0] for at in targets]
        if len(keys) > 1 and body.kinds == "v" and body.values[0] in names.parameters - names.vectors:
            names.vectors.add(body.values[0])
            del names.declared[body.values[0]]
            for key in keys:
                names.introduce(key)
            return stop
        self._store(targets, keys, match["operator"], body)
        return stop

    def _store(self, targets: range, keys: list[str], operator: str, body: Tokens) -> None:
        names, functions, key = self.names, self.formulas.functions, keys[0]
        # Mathematica's := waits for the values that = gives later.
        is_delayed = self.tokens.values[targets[-1] + 1] == ":="
        if key in names.definitions and (
            len(functions) > (key in functions) or self.has_delayed > is_delayed
        ):
            cause = "a definition above may use the old value or the new: rename one"
            raise self.tokens.error(targets[0], cause)
        self.has_delayed |= is_delayed
        is_growing = body.kinds[:2] in ("v+", "v-") and names.key(body, 0)[0] == key in names.definitions
        if is_growing and not operator and len(keys) == 1:
            operator, body = "+", selected(body, range(1, len(body.kinds)))
        pieces = list(split(body.kinds, range(len(body.kinds)), ",")) if len(keys) > 1 else []
        if len(keys) > 1 and (operator or len(pieces) != len(keys) or not all(pieces)):
            raise self.tokens.error(targets[0], f"{len(keys)} formulas are due, with commas between them")
        values = [self.formulas.terms(part)[0] for part in [selected(body, p) for p in pieces] or [body]]
        for at, key, value in zip(targets, keys, values, strict=True):
            if operator in ("+", "-") and key in names.definitions:
                summand = names.expansion.multiply([MINUS_ONE, value]) if operator == "-" else value
                names.definitions[key].append(summand)
            else:
                if operator:
                    value = self.formulas.combined(self.tokens, at, operator, value)
                if key not in names.definitions and key in names.scalars and key not in names.declared:
                    cause = "this name was a variable above: for a constraint, write `subject to` first"
                    raise self.tokens.error(at, cause)
                names.definitions[key] = [value]
            names.unused.pop(key, None)
            names.unused[key] = None

    def _problem(self, tokens: Tokens) -> Statement:
        names = self.names
        statement = PlainReader(tokens, self.formulas, self._objective).statement()
        if not names.declared:
            warn_about_names(statement.polynomial.variables, self.tokens.text)
        elif stray := sorted(set(statement.polynomial.variables) - set(names.variables()), key=natural_key):
            raise InputError(f"{listed(stray)} is not declared, and coefficients must be numbers")
        return statement

    def _objective(self, tokens: Tokens, part: range | None) -> tuple[Monomials, bool]:
        """The formula at the end of the script, or else the one value that nothing has used."""
        names = self.names
        if part:
            f = self.formulas.formula(tokens, part)[0]
        else:
            unused = [key for key in names.unused if constant_value(names.defined(key)) is None]
            candidates = [self.result] if self.result else unused or list(names.unused)[-1:]
            if not candidates or candidates[0] not in names.definitions:
                raise InputError("this script builds no polynomial")
            if len(candidates) > 1:
                raise InputError(
                    f"this script builds several polynomials ({listed(candidates)}): end it with a line "
                    f"such as `minimize {candidates[0][:40]}`, and with any constraints after `subject to`"
                )
            (f,) = over_own_variables(names.order, [names.defined(candidates[0])])
        variables = dict.fromkeys([*names.variables(), *sorted(f.variables, key=natural_key)])
        return over(f, tuple(variables)), bool(names.declared)
