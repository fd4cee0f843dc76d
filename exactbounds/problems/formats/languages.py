"""Which language a text or a file is in, by its content."""

import os
import re
from collections.abc import Callable
from pathlib import Path

from exactbounds.errors import InputError
from exactbounds.problems.decoding import read_text
from exactbounds.problems.doubts import warn
from exactbounds.problems.examples import check_example_name
from exactbounds.problems.formats import ampl, gams, lp, minibex, nl
from exactbounds.problems.formats.boxqp import is_boxqp, read_boxqp
from exactbounds.problems.formats.nl import is_nl, read_nl
from exactbounds.problems.formats.poema import is_json, read_poema
from exactbounds.problems.plain import read_plain
from exactbounds.problems.scripts.declarations import without_comments
from exactbounds.problems.scripts.reader import read_script_or_plain
from exactbounds.problems.statement import Statement

_READERS: list[tuple[Callable[[str], bool], Callable[[str], Statement]]] = [
    (nl.is_nl, nl.read_nl),
    (lp.is_lp, lp.read_lp),
    (gams.is_gams, gams.read_gams),
    (minibex.is_minibex, minibex.read_minibex),
    (ampl.is_ampl, ampl.read_ampl),
]
_AS_TEXT = "write the polynomial as text, and its conditions after `subject to`"
_LISP = r"\A(?>(?:\s|;.*+)*)\(\s*+"
_UNREAD = {
    "MPS": (r"^ROWS[ \t]*+\n(?>(?:\*.*+\n|\s)*)[NELG][ \t]", "have a solver write it as an LP file"),
    "FPCore": (rf"{_LISP}FPCore\b", _AS_TEXT),
    "SMT-LIB": (rf"{_LISP}(?:set-(?:logic|info|option)|declare-(?:fun|const)|define-fun|assert)\s", _AS_TEXT),
    "OSiL": (r"<osil[\s>]", "take the model's GAMS, AMPL, LP or text .nl file"),
    "BARON": (r"^[ \t]*+OBJ\s*+:\s*+m[ia][nx]imize\s", "take the model's GAMS, AMPL, LP or text .nl file"),
    "JuMP": (r"^ *+@(?:variable|objective|constraint)\(", "have `write_to_file` write it as a .nl file"),
    "Pyomo": (r"\b(?:Concrete|Abstract)Model\(", "have `model.write` write it as a .nl file"),
    "lp_solve": (
        r"(?i)\A\s*+m[ia][nx](?:imi[sz]e)?:(?:[^;]*+;)+?\s*+(?:(?!(?:over|on|for|where|and):)\w++:\s*+[-+\w]|int\s++\w)",
        "write it in CPLEX's LP format",
    ),
}
_NOT_LP_SOLVE = re.compile(
    r"[^-+*\w\s.,:;<>=\[\]]|(?<!\w)\[|(?<![^\W\d])[^\W\d]++[0-9]*+\s*+\*|\b(?:over|where|subject|real|in)\b"
)
"""lp_solve's format is linear, and has none of our words."""
_BARE_FORMULA = re.compile(r"(?>(?:[-+*/^(). 0-9_]++|[A-Za-z](?![A-Za-z]))*)\s*+")
"""One line without a word or an assignment, as most texts are. It is in no other language."""
_MARKDOWN_FENCE = re.compile(r"^```[\w-]*+[ \t]*+$", re.MULTILINE)


def without_fences(text: str) -> str:
    return _MARKDOWN_FENCE.sub("", text)


def read_statement(text: str, suffix: str = "", *, may_be_variable: bool) -> Statement:
    """A file's suffix decides only where the text is valid both in an LP format and in our own.

    Unless it `may_be_variable`, a text that is only the name of an example is refused.
    """
    if _BARE_FORMULA.fullmatch(text):
        return read_plain(text)
    check_example_name(text, may_be_variable)
    code = without_comments(text)
    for name, (mark, _) in _UNREAD.items():
        if re.search(mark, code, re.MULTILINE):
            raise _unread(name)
    for is_own, read in _READERS:
        if is_own(code):
            return read(text)
    if code.rstrip().endswith(";") and not _NOT_LP_SOLVE.search(code):
        if suffix.lower() == ".lp":
            raise _unread("lp_solve")
        if re.match(r"(?i)\s*+m[ia][nx](?:imi[sz]e)?\s*+:", code):
            warn("this is read as our own format; if it is lp_solve's, add x >= 0 for each variable x")
    if lp.may_be_lp(text) and suffix.lower() in (".lp", ".pip"):
        return lp.read_lp(text)
    if lp.may_be_lp(text) and re.search(r"\] */ *2", text):
        warn("variables without a range are read as free; if this is an LP file, close it with End")
    return read_script_or_plain(text)


def _unread(name: str) -> InputError:
    return InputError(f"this is in the {name} format, which is not read: {_UNREAD[name][1]}")


def statement_in(text: str, path: str | os.PathLike[str], *, may_be_variable: bool) -> Statement:
    if is_nl(text) and Path(path).suffix and (columns := Path(path).with_suffix(".col")).is_file():
        return read_nl(text, [name for line in read_text(columns).split("\n") if (name := line.strip())])
    if is_json(text):
        return read_poema(text)
    if is_boxqp(text):
        return read_boxqp(text)
    return read_statement(text, Path(path).suffix, may_be_variable=may_be_variable)
