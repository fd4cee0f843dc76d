"""From text to tokens, whichever system it was pasted from."""

import re
import unicodedata
from array import array
from collections.abc import Collection

from flint import fmpq, fmpz

from exactbounds.algebra.names import FUNCTION
from exactbounds.errors import InputError
from exactbounds.limits import require_within
from exactbounds.problems.text.refusals import refuse_other_notations, stacked_number
from exactbounds.problems.text.spelling import ELLIPSIS, NAME, QUOTED, read_name, read_quoted
from exactbounds.problems.text.tokens import OPERATIONS, Tokens, error_at, not_polynomial_at, reworded

_LOOK_ALIKES = {
    "-": "−–‐‑‒﹣",
    "*": "×·⋅∗∙•⨯✕\u2062",
    "/": "÷∕⁄",
    "^": "ˆ",
    "(": "〖",
    ")": "〗",
    " ": "\t\u00a0\u2002\u2003\u2004\u2005\u2006\u2007\u2008\u2009\u200a\u200b\u202f\u205f\u3000\ufeff"
    "\u200e\u200f\u2060\u2061",
    "\n": "\r\f\v\x85\u2028\u2029",
}
TO_ASCII = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | {
    ord(character): ord(plain) for plain, characters in _LOOK_ALIKES.items() for character in characters
}
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
# No replacement is longer than what it replaces, so padding keeps every position.
_REWRITES = [
    (re.compile(pattern), replacement)
    for pattern, replacement in [
        (r"""\A(\s*+)["'“‘`]([^"'“”‘’`]*+)["'”’`](?=\s*+\Z)""", r"\1 \2"),
        (
            r"\A(\s*+)Poly\(([^,]++)(?>(?:, [\w\[\]]++(?=,))+), domain='(?:ZZ|QQ|RR)'\)(?=\s*+\Z)",
            r"\1     \2",
        ),
        (r"\\(min|max)(?:\\limits)?_(?:[A-Za-z]|\{[\w, ]++\})", r"\\\1:"),
        (r"\\(min|max)_\{((?>(?:[^{}]|\{[^{}]*+\})+))\}", r"\\\1; \2;"),
        (r"\\text\{(\(?-?[0-9][-+.e0-9]*+\)?)\}", r"      \1"),
        (r"(?<![\w}])\{T\}_", "  T_"),
        (r"\\mathbb(?:\{([RZ])\}| ([RZ])\b)", r" \1\2"),
        (r"\\operatorname\{([a-z0-9]++)\}", r"              \1"),
        (r"\\(?:text|mbox)\{( *+(?:s\.t\.|subject to|for|and|where|if|over) *+)\}", r"      \1"),
        (r"\b(?:S(?=\(-?[0-9]++\) *+/)|np\.(?:float|int)(?:32|64))(\(-?[0-9][-+.e0-9]*+\))", r"\1"),
        (r"\b(?:np|numpy|sp|sy|sym|smp|sympy|math)\.(?=[A-Za-z]++[0-9]*+\()|\.(?:expand|simplify)\(\)", ""),
        (r"(= *+)Poly\(([^,=\n]++)(?>(?:, *+\w++)+)\)", r"\1    (\2)"),
        (r"(?m)// *+(?:N|Expand|Simplify)(?=;? *+$)|(?<= )// *+[^\W\d]++ [^\W\d].*", ""),
        (r"\bOptimization(?::-(\w++)|\[(\w++)\])", r"              \1\2"),
        (r"\b[cC]hebyshev_?[tT]([(\[]) *([0-9]++) *,", r"T_\2\1"),
        (r"\bSubscript\[ *([\w\\\[\]]{1,40}+) *,([0-9, ]++)\]", r"\1[\2]"),
        (r"(\^(?:[0-9]|\{[0-9]++\}))(_(?:[0-9]++|\{[0-9,]++\}))(?![0-9])", r"\2\1"),
        (rf"(?<![{_RAISED}])([{_RAISED}]++)([₀-₉]++)", r"\2\1"),
    ]
]
# PARI prints 1.5000 E-5. Where e or E is a variable elsewhere, that is a product less 5.
_SPACED_EXPONENT = re.compile(r"(\.[0-9]*+(?= [eE]-)|\.[0-9]{4,}+(?= E)) ([eE][-+]?[0-9]++)(?![\w.])")
_LONE_E = re.compile(r"(?<![^\W\d])[eE](?!\w|[-+][0-9])")

_REFUSALS = {
    "ellipsis": ELLIPSIS,
    "arrow": "this is neither >= nor <=, and an equivalence is two claims: write each with `implies`",
    "exists": "`there exists` is not read: claim that there is none, and a counterexample is one",
    "foreign": "this is exponent notation in Fortran or Julia, and a product elsewhere: write e or *",
    "irrational": "this constant is not a rational number: write a decimal near it",
    "upper": "this may be an upper index or a power: write x_{1} or x^{1}",
    "repeating": "digits in brackets may repeat, or give an uncertainty: write a fraction, or *",
}
_STACKED = "this looks like an exponent or a denominator on a line of its own: print the formula on one line"
BLOCK_COMMENT = r"^[ ]*+%\{[ ]*+$(?>(?:\n(?![ ]*+%[{}][ ]*+$).*+)*)\n[ ]*+%\}"
"""MATLAB's."""
# The first group is only a short cut for the most common operators, numbers and names.
_TOKEN = re.compile(
    rf"""
      (?P<common> [-+^](?![>{{]|[ ]*+\.\.\.) | \*(?![* ]) | \)
                | (?: [0-9]++(?:\.[0-9]++)? | [A-Za-z][0-9]*+ ) (?=[-+/^) \n]|\*(?!\^)) )
    | (?P<skip> {BLOCK_COMMENT} | (?:^|(?<=;))[ ]*+%.* | [ ]++(?:%[ ]*+[^\W\d]{{2}}.*)?
              | \#.* | \(\*(?s:.*?)\*\)
              | /\*(?s:.*?)\*/ | (?:^|(?<=;))[ ]*+//[ ]*+[^\W\d]{{2}}.* | \A(?:>>>?|julia>) )
    | (?P<hexadecimal> 0[xX] (?=\.?[0-9a-fA-F]) [0-9a-fA-F]*+ (?:\.[0-9a-fA-F]*+)? [pP][-+]?[0-9]++ )
    | (?P<irrational> (?:np|numpy|sp|sympy|math)\.(?:pi|[eE])\b )
    | (?P<upper> \^\{{\([0-9]++\)\}} )
    | (?P<foreign> (?:[0-9]++\.[0-9]*+|1)[dDf][-+]?[0-9] | [0-9]++[dDf]0(?![0-9]) )
    | (?P<repeating> [0-9]*+\.[0-9]*+\([0-9]++\) )
    | (?P<n> (?:(?:[0-9]{{1,3}}(?>(?:_[0-9]{{3}})+)(?![0-9])|[0-9]++)(?:\.(?!\.)[0-9]*+)?|\.[0-9]++)
             (?:`[0-9.]*+)? (?:(?:[eE]|\*\^)[-+]?[0-9]++)? )
    | (?P<ellipsis> \+[ ]*+\.\.\.\s*+\+ | […⋯] | \*[ ]\*[ ]\* | \.\.\.(?![ ]*+\n) )
    | (?P<arrow> =< | <==?> | <-> | [⇔⟺↔] | \\(?:iff|(?:L|Longl|l)eftrightarrow)(?![A-Za-z]) )
    | (?P<exists> ∃ | \\exists(?![A-Za-z]) | [Tt]here[ ](?:exists?|is|are)\b | for[ ]some\b )
    | (?P<wide> [!~]= | <> | ==?> | \\/ | [≠∨¬⇒⟹∀√∛∣~] | \|(?!->) | (?<![\w)\]}}])!(?=[ ]*+[\w(!])
              | \\(?:neq?|lor|vee|lnot|neg|implies|(?:R|Longr|r)ightarrow|to|forall|[lr]?vert)(?![A-Za-z]) )
    | (?P<sign> [<>=]= | [<>≤⩽≦≥⩾≧] | \\[lg](?:eq?|eqq|eqslant|t)(?![A-Za-z]) )
    | (?P<i> ∞ | \\infty(?![A-Za-z]) | (?i:inf|infinity|oo)(?![\w\[]) )
    | (?P<symbol> \*\* | // | \.\.(?!\.) | \.[-+*/^] | := | \|?-> | && | /\\(?=[ (]) | \((?!\*)
                | [-+*/^)\[\]{{}},;:=@∈↦→≔∧\n] | \.(?=[\s$\\]|\Z) | \\[{{}}\\] | s\.t\. | [sS]ubject[ ]to\b
                | such[ ]that\b | [Ff]or[ ](?:(?:all|every|each|any)(?:[ ]real)?|real)\b(?=[ ]*+[-\w\\($])
                | \\(?:cdot|times|ast|div|[dtc]?frac(?![ ]*[0-9]{{2}})|in|mapsto|coloneqq|land|wedge)
                  (?![A-Za-z]) )
    | (?P<q> [¼-¾⅐-⅞] | \\[dtc]?frac[ ]*[0-9]{{2}} )
    | (?P<s> [⁺⁻]?[{_RAISED}]++ )
    | (?P<delimiter> \\[()\]] | \\\[(?![A-Z][A-Za-z]++\]) )
    | (?P<layout> [$&] | \.\.\. | \\[ ,;:!] | \\(?=\n)
                | \\(?:left|right|[bB]igg?[lr]?|q?quad|displaystyle|nonumber|notag)(?![A-Za-z])
                | \\(?:begin|end)\{{(?:equation|align|aligned|split|multline|gather|eqnarray)\*?\}}
                | \\(?:label|tag)\{{[^{{}}]*+\}} )
    | (?P<sense> \\(?:min|max)(?![A-Za-z]|[ ]*+(?:\\left|\\[bB]igg?l?)?(?:\\\{{|[({{])[^<=>\n]*,) )
    | (?P<function> \\log_(?:2|10|\{{(?:2|10)\}}) | \\(?:{FUNCTION.pattern})(?![A-Za-z])
                  | (?=[A-Z][A-Za-z]++\[)(?!Sum|Prod|Norm|M[ia][nx]\[[0-9]++\])(?i:{FUNCTION.pattern})(?=\[) )
    | (?P<f> (?i:{"|".join(OPERATIONS)}) (?=\() | (?:Power|Rational|Expand|Simplify) (?=\[) )
    | (?P<quoted> {QUOTED} )
    | (?P<name> {NAME} )
    | (?P<other> . )
    """,
    re.VERBOSE | re.MULTILINE,
)
_SYMBOLS = {
    "+": [".+"],
    "-": [".-"],
    "P": ["**"],
    "*": [".*", r"\cdot", r"\times", r"\ast"],
    "/": ["//", "./", r"\div"],
    "^": [".^"],
    "F": [r"\frac", r"\dfrac", r"\tfrac", r"\cfrac"],
    "(": [r"\{"],
    ")": [r"\}"],
    "=": [":=", "≔", r"\coloneqq"],
    ">": ["->", "|->", "↦", "→", r"\mapsto"],
    "e": ["∈", r"\in"],
    "o": ["s.t.", "subject to", "Subject to", "such that"],
    ";": ["."],
    "d": [".."],
    "N": ["\n", "\\\\"],
}
_KIND_OF = {symbol: kind for kind, symbols in _SYMBOLS.items() for symbol in symbols}
_AND = "&&", "∧", "/\\", r"\land", r"\wedge"
_WIDE = {
    "<": ["!=", "~=", "<>", "≠", r"\ne", r"\neq"],
    "∨": ["∨", r"\/", r"\lor", r"\vee"],
    "¬": ["¬", "~", "!", r"\lnot", r"\neg"],
    "⇒": ["=>", "==>", "⇒", "⟹", r"\implies", r"\Rightarrow", r"\Longrightarrow", r"\rightarrow", r"\to"],
    "∀": ["∀", r"\forall"],
    "|": ["|", "∣", r"\vert", r"\lvert", r"\rvert"],
    "g": ["√", "∛"],
}
"""The symbols that no polynomial has, and no relation between polynomials."""
_WIDE_KIND = {symbol: kind for kind, symbols in _WIDE.items() for symbol in symbols}
_WIDE_VALUES = {"√": "sqrt", "∛": "cbrt"}
_NOT_POLYNOMIAL = {
    "<": "the relations of a closed set are >=, <=, =, > and <, and none says that p is different from q",
    "⇒": "this is neither >= nor <=, and logic is not read here",
    "|": "an absolute value is not a polynomial",
    "g": "a root is not a polynomial with rational coefficients",
}
_BESIDE_DELIMITERS = re.compile(
    r"(?i)(?:min|max)(?:imi[sz]e)?|over|on|for|where|and|st|if|given|with|when(?:ever)?|assuming"
    r"|or|not|implies|then|in|real|integers?"
)
_SIGNS = {
    "<=": ["≤", "⩽", "≦", r"\le", r"\leq", r"\leqq", r"\leqslant"],
    ">=": ["≥", "⩾", "≧", r"\ge", r"\geq", r"\geqq", r"\geqslant"],
    "<": [r"\lt"],
    ">": [r"\gt"],
    "=": ["=="],
}
_SIGN_OF = {symbol: sign for sign, symbols in _SIGNS.items() for symbol in symbols}
_HINTS = {
    "─": _STACKED,
    "!": "write a factorial as a number",
    "_": "a subscript must follow the name of a variable",
    "(": "the parenthesis of this comment is never closed",
    **dict.fromkeys("'′’", "derivatives and transposes are not read"),
}


def tokenize(text: str, names: Collection[str] = (), *, is_wide: bool = False) -> Tokens:
    """A name that is written exactly as one of `names` is taken literally.

    The symbols of logic, bars and roots are refused, unless the text may be in the wide language of claims.
    """
    require_within("input_bytes", len(text), "the length of the text")
    text = text.replace("\r\n", "\n")
    plain = text.translate(TO_ASCII)
    refuse_other_notations(plain)
    if "\n" in plain and (position := stacked_number(plain)) is not None:
        raise error_at(text, position, _STACKED)
    for pattern, replacement in _REWRITES:
        plain = _rewritten(plain, pattern, replacement)
    if _SPACED_EXPONENT.search(plain) and not _LONE_E.search(re.sub("[#%].*", "", plain)):
        plain = _rewritten(plain, _SPACED_EXPONENT, r"\1\2")
    kinds: list[str] = []
    values, starts, ends = [], array("q"), array("q")
    known: dict[str, tuple[str, str]] = {}
    delimiters: list[tuple[int, int]] = []
    for match in _TOKEN.finditer(plain):
        if (group := match.lastgroup) in ("skip", "layout"):
            continue
        start, end = match.span()
        if group == "delimiter":
            delimiters.append((len(kinds), start))
            continue
        written = text[start:end] if group == "quoted" else match[0]
        if group == "wide" and not is_wide:
            cause = _NOT_POLYNOMIAL.get(
                _WIDE_KIND.get(written, ""), "logic is no part of a polynomial problem"
            )
            raise not_polynomial_at(text, start, cause)
        if group == "irrational" and is_wide and written.endswith("pi"):
            group, written = "name", "pi"
        if group == "common":
            group = "name" if written[0].isalpha() else "n" if written[0].isdigit() else "symbol"
        if (
            group in ("name", "i")
            and text[start:end] in names
            and text[start:end].translate(TO_ASCII) == written
        ):
            written = text[start:end]
            known[written] = "l", written
        elif written not in known or group in ("other", "f") or known[written][0] == "f":
            try:
                known[written] = _classified(str(group), written)
            except InputError as error:
                raise reworded(error, error_at(text, start, str(error))) from None
        kind, value = known[written]
        kinds.append(kind)
        values.append(value)
        starts.append(start)
        ends.append(end)
    tokens = Tokens(text, _with_factors("".join(kinds), values), values, starts, ends)
    _refuse_inner_delimiters(tokens, delimiters)
    return tokens


def _refuse_inner_delimiters(tokens: Tokens, delimiters: list[tuple[int, int]]) -> None:
    r"""LaTeX's \( \) may enclose a formula. Within one they look like brackets, and are none."""
    for following, position in delimiters:
        outside = following - 1 if tokens.text[position + 1] in "([" else following
        if not 0 <= outside < len(tokens.kinds) or tokens.kinds[outside] in ",;:oN<=eR∨¬⇒∀":
            continue
        if not (tokens.kinds[outside] == "v" and _BESIDE_DELIMITERS.fullmatch(tokens.values[outside])):
            cause = "this opens or closes LaTeX's mathematics, and is no bracket: write ( and )"
            raise error_at(tokens.text, position, cause)


def _with_factors(kinds: str, values: list[str]) -> str:
    """In `fraction(1 - fraction)`, the word is a variable both times."""
    if "f" not in kinds:
        return kinds
    names = {value for kind, value in zip(kinds, values, strict=True) if kind == "v"}
    return re.sub(r"f(?!.[^()\[\],]*+,)", lambda call: "v" if values[call.start()] in names else "f", kinds)


def _rewritten(text: str, pattern: re.Pattern[str], replacement: str) -> str:
    return pattern.sub(lambda match: match.expand(replacement).ljust(len(match[0])), text)


def _hexadecimal(written: str) -> str:
    """C's 0x1.8p+1 as a fraction."""
    mantissa, _, exponent = written[2:].lower().partition("p")
    whole, _, places = mantissa.partition(".")
    power = int(fmpz(exponent.lstrip("+"))) - 4 * len(places)
    require_within("number_digits", (abs(power) + 4 * len(mantissa)) * 3 // 10, "the digits of a number")
    return str(int(whole + places, 16) * fmpq(2) ** power)


def _classified(group: str, written: str) -> tuple[str, str]:
    """The kind and the value of a token. A number's value is text that `parse_rational` reads."""
    if group == "symbol" and (written in _AND or written[1:].startswith("or ")):
        return "o", "and" if written in _AND else written.lower()
    if group == "wide" and (kind := _WIDE_KIND.get(written.strip())):
        return kind, "!=" if kind == "<" else _WIDE_VALUES.get(written, written)
    if group == "function":
        return "v", re.sub(r"[\\_{}]", "", written)
    if group == "symbol":
        return _KIND_OF.get(written, written), written
    if group == "sign":
        return "<", _SIGN_OF.get(written, written)
    if group in ("i", "f"):
        return group, written
    if group == "hexadecimal":
        return "q", _hexadecimal(written)
    if group == "n":
        return "n", written if written.isdigit() else re.sub(r"_|`[0-9.]*", "", written).replace("*^", "e")
    if group == "name":
        name, is_literal = read_name(written)
        return "l" if is_literal else "v", name
    if group == "quoted":
        return "l", read_quoted(written)
    if group == "sense":
        return "v", f"{written[1:]}imize"
    if group == "q" and written.startswith("\\"):
        return "q", "/".join(written[-2:])
    if group in ("q", "s"):
        return group, unicodedata.normalize("NFKC", written).translate(TO_ASCII)
    if group in _REFUSALS:
        raise InputError(_REFUSALS[group])
    described = f"{written!r} ({unicodedata.name(written, 'unnamed').lower()})"
    raise InputError(_HINTS.get(written, f"the character {described} cannot be part of a polynomial"))
