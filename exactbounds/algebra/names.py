"""Variable names: their order, their spellings, and how they are written so that they stay text.

Any string can be a name. `problems.text.spelling` reads back whatever is written here.
"""

import json
import re
import textwrap
import unicodedata
from collections.abc import Callable, Collection
from functools import lru_cache

_GREEK_WORDS = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi "
    "chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"
)
GREEK = dict(zip(_GREEK_WORDS.split(), "αβγδεζηθικλμνξπρστυφχψωΓΔΘΛΞΠΣΥΦΨΩ", strict=True))
_GREEK_COMMANDS = {letter: "\\" + word for word, letter in GREEK.items()}

FUNCTION = re.compile(
    r"(?:a|ar|arc)?(?:sin|cos|tan|cot|sec|csc)h?|exp|log(?:2|10)?|ln|sqrt|cbrt|abs|sign|sgn|erf|floor|ceil"
    r"|min|max|mod|sum|prod|norm",
    re.IGNORECASE,
)
NOT_FINITE = re.compile(r"nan|inf|infinity|oo|zoo|indeterminate", re.IGNORECASE)
KEYWORD = re.compile(r"(?:min|max)imi[sz]e|in|over|for|where|and|subject", re.IGNORECASE)

# Unicode counts superscripts, subscripts, fractions and circled digits as word characters.
LETTER = r"[^\W\d_ª²³¹º¼-¾\u02b0-\u02ff\u1d2c-\u1dbf\u2070-\u209f\u2150-\u218f\u2460-\u24ff]"
# LaTeX's x_1x_2 is a product, so the first alternative ends the word early.
WORD = rf"[A-Za-z]_[0-9]++(?=[A-Za-z]_[0-9{{])|_*+{LETTER}(?>(?:{LETTER}|[0-9\u0300-\u036f]|_(?![{{\\]))*)"
_WORD = re.compile(WORD)
# Harmless punctuation, and the Latin, Greek and Cyrillic letters that both MathJax and Matplotlib have.
_DRAWABLE = re.compile(r"[-+=/.,:;!?|()\[\]0-9A-Za-zÀ-ÖØ-öø-ſΑ-ΡΣ-ώЀ-џ]")
_PROSE_OR_SIGN = re.compile(r"([-+=/.,:;!?()\[\]' 0-9A-Za-z]+)|(.)", re.DOTALL)
_SIGNS_IN_PROSE = {"<": r"{<}", ">": r"{>}", "*": "{*}", "^": r"\hat{\ }", "≤": r"{\leq}", "≥": r"{\geq}"}
_WIDTH_OF_PROSE = 100
_STEM_AND_REST = re.compile(r"([^0-9_]*)(.*)", re.DOTALL)


def natural_key(name: str) -> tuple[list[tuple[str, int, str]], str]:
    """Sorts x before x2, and x2 and x_3 before x10."""
    pieces = re.findall(r"([^0-9]*)([0-9]*)", name)
    return [(text.rstrip("_"), len(digits.lstrip("0")), digits.lstrip("0")) for text, digits in pieces], name


def unused(name: str, taken: Collection[str]) -> str:
    """The name, with underscores after it if it is taken."""
    while name in taken:
        name += "_"
    return name


def stem_and_rest(name: str) -> tuple[str, str]:
    """("x", "_12") for x_12."""
    stem, rest = _STEM_AND_REST.findall(name)[0]
    return stem, rest


def spelling_key(name: str) -> str:
    """The same for all spellings of one name, such as alpha_1 and α1."""
    stem, rest = stem_and_rest(name)
    return GREEK.get(stem, stem) + re.sub(r"^_(?=[0-9])", "", rest)


def respellings(names: Collection[str]) -> dict[str, str]:
    """What makes the spelling uniform: x_2 becomes x2 beside x1, and alpha becomes α beside α."""
    parts = [stem_and_rest(name) for name in names]
    stems = {stem for stem, _ in parts}
    joined = {GREEK.get(stem, stem) for stem, rest in parts if rest[:1].isdigit()}
    changes = {}
    for name, (stem, rest) in zip(names, parts, strict=True):
        letter = GREEK.get(stem, stem)
        index = re.sub(r"^_(?=[0-9])", "", rest) if letter in joined else rest
        if (uniform := (letter if letter in stems else stem) + index) != name:
            changes[name] = uniform
    return changes


@lru_cache(maxsize=8)  # Thousands of short constraints may share one long list of variables.
def spelled(
    names: tuple[str, ...], usual: Callable[[str], str], quoted: Callable[[str], str]
) -> tuple[str, ...]:
    """The names, with those quoted that would read back as others, such as x_1 beside x1."""
    confusable = respellings(names)
    return tuple(quoted(name) if name in confusable else usual(name) for name in names)


def name_text(name: str) -> str:
    """The name as the parser reads it back: as it is where possible, and quoted otherwise."""
    word = _WORD.match(name)
    is_plain = word and word[0] == name == unicodedata.normalize("NFKC", name) and name.isidentifier()
    is_special = any(pattern.fullmatch(name) for pattern in (FUNCTION, NOT_FINITE, KEYWORD))
    return name if is_plain and not is_special else quoted_text(name)


def quoted_text(name: str) -> str:
    """Julia's notation for a name that is no identifier."""
    return "var" + json.dumps(name, ensure_ascii=not name.isprintable())


def name_latex(name: str) -> str:
    """The name as mathematics: x1 as x with a subscript, and lambda as the Greek letter."""
    match = re.fullmatch(r"([A-Za-z]+|[Α-ω])(?:([0-9]+)|_([A-Za-z0-9]+))?", name)
    if not match or not (match[1].isascii() or match[1] in _GREEK_COMMANDS):
        return quoted_latex(name)
    stem, digits, label = match.groups()
    # The fonts change nothing to the eye, and tell the parser α from alpha and x_1 from x1.
    if stem in _GREEK_COMMANDS:
        stem = (r"\mathit{" if stem.islower() else r"\mathrm{") + _GREEK_COMMANDS[stem] + "}"
    elif len(stem) > 1:
        stem = "\\" + stem if stem in GREEK else latex_text(stem)
    if label:
        return f"{stem}_{{{latex_text(label)}}}"
    return f"{stem}_{{{digits}}}" if digits else stem


def quoted_latex(name: str) -> str:
    return rf"\mathtt{{{_escaped(name)}}}"


def latex_text(text: str) -> str:
    """Any text as a formula that shows it literally, in MathJax and in Matplotlib's mathtext alike."""
    return rf"\mathrm{{{_escaped(text)}}}"


def prose_latex(text: str) -> list[str]:
    """Any text as formulas that show it literally, one for each line once it is reflowed."""

    def piece(match: re.Match[str]) -> str:
        words, sign = match.groups()
        return rf"\text{{{words}}}" if words else _SIGNS_IN_PROSE.get(sign) or latex_text(sign)

    lines = textwrap.wrap(
        " ".join(text.split()), _WIDTH_OF_PROSE, break_long_words=False, break_on_hyphens=False
    )
    return [_PROSE_OR_SIGN.sub(piece, line) for line in lines]


def _escaped(text: str) -> str:
    # Matplotlib cannot raise a blank to a power, so an empty code point follows it.
    return "".join(map(_character_latex, text)) + ("" if text.strip(" ") else r"\langle \rangle ")


def _character_latex(character: str) -> str:
    if character in _GREEK_COMMANDS:
        return _GREEK_COMMANDS[character] + " "
    if character in "_ %#{}":
        return "\\" + character
    if _DRAWABLE.match(character):
        return character
    # Markup to LaTeX, HTML or Markdown, or missing from Matplotlib's fonts: show the code point.
    return rf"\langle {ord(character):X}\rangle "
