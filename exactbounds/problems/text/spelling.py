"""The ways to write a variable: x1, x_1, x_{1}, x[1], x(1), x₁, \\alpha, var"any text"."""

import json
import re
import unicodedata

from exactbounds.algebra.names import GREEK, NOT_FINITE, WORD
from exactbounds.errors import InputError

_BRACED = r"\{(?>(?:\\.|[^{}\\\n]|\{[^{}\n]*+\})*)\}"
_NUMBERS = r"[ ]*+[0-9]++[ ]*+(?>(?:,[ ]*+[0-9]++[ ]*+)*)"
_FONT = r"\\(?:math(?:rm|it|bf|sf)|boldsymbol|bm|text(?:rm|it)?)"
_STEM = rf"{_FONT}{_BRACED}|\\\[[A-Za-z]++\]|\\[A-Za-z]++|(?!(?<=[\w)\]}}])_)(?:{WORD})"
_INDEX = rf"_{_BRACED}|_(?:[0-9]++|[A-Za-z]|\\[A-Za-z]++)|[₀-₉]++|\[{_NUMBERS}\]|\[\[{_NUMBERS}\]\]"
QUOTED = rf'var"(?>(?:\\.|[^"\\\n])*)"|\\mathtt{_BRACED}'
# MATLAB's x(1). After f, g, h, a capital or a longer name, brackets are more likely a call.
NAME = rf"[a-ei-zX]\({_NUMBERS}\)|(?:{_STEM})(?:{_INDEX})?"

_PARTS = re.compile(rf"({_STEM})(.*)", re.DOTALL)
_ESCAPE = re.compile(r"\\langle ([0-9A-F]{0,6})\\rangle|\\([A-Za-z]+)|\\(.)| ")
_ELLIPSES = ("dots", "cdots", "ldots", "dotsb", "dotsc")
ELLIPSIS = "an ellipsis stands for terms that are not there: write them all out"


def read_name(written: str) -> tuple[str, bool]:
    """The name that text matching NAME stands for, and whether it is exempt from respelling."""
    stem, index = _PARTS.findall(written)[0]
    is_literal = stem.startswith(r"\math") or r"\mathrm" in index
    if stem.endswith("}"):
        name = _unescaped(stem[stem.index("{") + 1 : -1])
    else:
        name = _greek_word(stem[1:]) if stem.startswith("\\") else stem
    label = unicodedata.normalize("NFKC", index).removeprefix("_")
    if re.fullmatch(rf"[\[({{]*{_NUMBERS}[\])}}]*", label.replace(r"\,", " ")):
        is_joined = not re.match(r"_[0-9]", index) and not name[-1:].isdigit()
        name += ("" if is_joined else "_") + "_".join(re.findall(r"[0-9]+", label))
    elif label:
        name += "_" + _unescaped(re.sub(rf"{_FONT}|[{{}}]", "", label)).replace(",", "_")
    name = unicodedata.normalize("NFKC", name)
    if not name.isidentifier():
        raise InputError("this is not the name of a variable: a subscript holds only digits and letters")
    if NOT_FINITE.fullmatch(name) and not is_literal:
        raise InputError(f"{name} is not a finite number")
    return name, is_literal


def read_quoted(written: str) -> str:
    """The name that text matching QUOTED stands for."""
    if written.startswith("\\"):
        return _unescaped(written[len(r"\mathtt{") : -1])
    try:
        return str(json.loads(written[len("var") :]))
    except ValueError:
        raise InputError("this quoted name is not a JSON string") from None


def _greek_word(command: str) -> str:
    r"""alpha, for LaTeX's \alpha and Mathematica's \[Alpha]."""
    word = command.removeprefix("var")
    if command.startswith("["):
        word = command[1:-1].removeprefix("Curly")
        word = word.removeprefix("Capital") if word.startswith("Capital") else word.lower()
    if word in GREEK:
        return word
    if command in _ELLIPSES:
        raise InputError(ELLIPSIS)
    if command == "infty":
        raise InputError("infinity is not a finite number")
    raise InputError(f"\\{command[:40]} cannot be part of a polynomial with rational coefficients")


def _unescaped(latex: str) -> str:
    """The inverse of the escapes in `algebra.names`."""

    def character(match: re.Match[str]) -> str:
        code, command, symbol = match.groups("")
        if code and int(code, 16) <= 0x10FFFF:
            return chr(int(code, 16))
        return GREEK[_greek_word(command)] if command else symbol

    return _ESCAPE.sub(character, latex)
