"""The lines of a script that hold no formula: those that declare variables, and those that do not matter."""

import re
from collections.abc import Callable, Iterator
from itertools import product

from exactbounds.errors import InputError
from exactbounds.limits import require_within
from exactbounds.problems.doubts import warn
from exactbounds.problems.text.lexer import BLOCK_COMMENT
from exactbounds.problems.text.refusals import CAUSES
from exactbounds.problems.text.tokens import error_at, stays_open

_NAME = r"[^\W\d]\w*+"
_NAMES = rf"{_NAME}(?>(?: *+, *+{_NAME})*)"
_TO = rf"[(\[]?(?P<to>{_NAMES}),?[)\]]? *+= *+(?:\w++\.)?"
_QUOTED = r"""\[?(?P<symbols>(?>(?:r?(?:'[^'\n]*+'|"[^"\n]*+")(?: *+, *+(?=['"]))?)+))\]?"""
_SIZE = r"\[? *+(?P<rows>\w++)(?:[ ,]++(?P<columns>\w++))? *+\]?"
_REST = r"(?P<rest>[^;\n]*)"
_FIELD = r"(?P<field>(?:QQ|ZZ|RR|RDF|CC|GF|Rationals|RationalField|RealField)[\w/]*+(?:\([\w^]*+\))?)"
_RING = r"(?:PolynomialRing|polynomial_ring)\( *+"
_STOP = r" *+(?:;|:(?!=)|$)"


def _statement(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"(?:^|(?<=;)) *+(?:{pattern})", re.MULTILINE)


# `symbols` are the variables, `to` the names that the script gives them, and `rest` their options.
_DECLARATIONS = [
    _statement(pattern)
    for pattern in [
        # MATLAB, YALMIP, SOSTOOLS and GloptiPoly
        rf"(?:syms|mpol|mpvar) ++(?P<symbols>{_NAME}) ++(?=[\[0-9]){_SIZE}"
        rf"(?P<rest>(?>(?: ++[a-z]++)*)){_STOP}",
        rf"(?:syms|sdpvar|pvar|mpol)(?P<symbols>(?>(?: ++(?!(?:real|positive|integer|rational)\b){_NAME})+))"
        rf"(?P<rest>(?>(?: ++[a-z]++)*)){_STOP}",
        rf"(?P<symbols>{_NAME}) *+= *+(?P<square>sdpvar)(?:\({_SIZE}(?:, *+'full')?\))?{_STOP}",
        rf"(?:{_NAME} *+= *+)?(?:sym|mpvar|mpol|msspoly)\('(?P<symbols>\w++)', *+{_SIZE}{_REST}\){_STOP}",
        # Julia
        rf"@(?:polyvar|variables|vars?|syms)(?P<symbols>[ (][^;\n]*+){_STOP}",
        rf"\w++ *+, *+{_TO}{_RING}{_FIELD} *+, *+{_QUOTED} *+\){_STOP}",
        # SymPy and Sage
        rf"(?:{_TO}|\w++\.)?(?:symbols|Symbol|sym|(?P<sage>var))\( *+{_QUOTED}{_REST}\){_STOP}",
        rf"from sympy\.abc import (?P<symbols>{_NAMES}){_STOP}",
        rf"\w++ *+, *+{_TO}ring\({_QUOTED} *+, *+{_FIELD}{_REST}\){_STOP}",
        rf"(?P<parameters>{_NAME}) *+= *+(?:\w++\.)?IndexedBase\(.(?P=parameters).\){_STOP}",
        rf"\w++\.?<(?P<symbols>{_NAMES})> *+:?= *+(?:{_RING})?{_FIELD}(?:\[[^\]\n]*+\]|[^;\n()]*+\)){_STOP}",
        rf"\w++ *+= *+{_RING}{_FIELD} *+, *+(?:[0-9]++ *+, *+)?{_QUOTED} *+\){_STOP}",
        # Macaulay2 and Singular
        rf"(?:\w++ *+= *+)?{_FIELD} *+\[(?P<symbols>[^\]\n=]+?)(?:, *+MonomialOrder *+=> *+\w++)?\]{_STOP}",
        r"(?P<singular>ring) ++\w++ *+= *+\(?(?P<field>\w++)(?:,[0-9]++)?\)? *+, *+"
        r"(?P<symbols>\w++(?:\([^()]*+\))?|\((?>(?:[^()]|\([^()]*+\))+)\)) *+,[^;\n]*+;",
        # Functions
        rf"def ++{_NAME} *+\((?P<parameters>[^()]*+)\) *+(?:->[^:\n]*+)?:",
        rf"function ++(?:\[?(?P<result>{_NAME})\]? *+= *+)?{_NAME} *+\((?P<parameters>[^()]*+)\)",
        # A list of the variables, for a solver
        rf"(?P<opaque>{_NAME}) *+= *+\[ *+{_NAME}(?>(?:[ ,;]++{_NAME})+) *+\]'?{_STOP}",
    ]
]
_IDLE_LINES = [
    r"(?:import|using) ++[A-Za-z][\w.]*+(?>(?:(?: *+[,:] *+| ++as ++)@?[\w.]++)*)",
    r"from ++[\w.]++ ++import\b[^;\n]*+",
    r'(?:LIB|needsPackage|loadPackage) *+"[\w.]++"|with\(\w++\)|end(?:function)?',
    r"(?P<forgets>restart|Clear(?:All)?\[[^\]\n]*+\]"
    r"|(?>(?:(?:clear(?:vars| all)?|clc|close all|format \w++|echo o\w++|yalmip\('clear'\))[ ,]*+)+))",
    r"\w++ *+= *+sosprogram\([^()]*+\)",
    r"(?:print|println|pprint|disp|s?display|show|init_printing)\((?P<printed>[^;\n]*)\)",
    rf"\(?{_NAMES}\)? *+= *+\w++\.gens\(\)|\w++\.inject_variables\(\)",
]
_IDLE = _statement(rf"(?:{'|'.join(_IDLE_LINES)}){_STOP}|(?:poly|number|const|local)(?= ++\w++ *+=)|return\b")
_OPERAND = re.compile(r"(?:[-+*/^−]\s*+|=\s*+(?=\w++\s*+\Z))(\w++)|\b(\w++)(?=\s*+(?:[-+*/^−=]|:=))")
_COMMENT = re.compile(
    r"(?s:\#=(?!=)(?:(?!\#=).)*?=\#|(\"{3}|'{3}).*?\1|\(\*(?:(?!\(\*).)*?\*\)|/\*(?:(?!/\*).)*?\*/)|\#.*+"
    rf"|{BLOCK_COMMENT}|(?:^|(?<=;)) *+(?:%|//).*+|(?<= )%(?= *+[^\W\d]{{2}}).*+",
    re.MULTILINE,
)
_STRING = re.compile(r"""'[^'\n]*+'|"[^"\n]*+\"""")
_INTEGER = re.compile(r"\b(?:integers?|ZZ|NN|even|odd|prime|composite|binary)\b", re.I)
_HARMLESS_OPTION = re.compile(
    r"(?:(?:extended_)?real|finite|seq|commutative) *+= *+True|(?:latex_name|order) *+=[^,]*+"
    r"|integer *+= *+(?:False|None)"
    r"|(?:domain *+= *+)?['\"]?\b(?:real|RR|full|(?:gr(?:ev)?)?lex)\b['\"]?(?! *+=)"
)
_OWN_WORDS = {"minimize", "maximize", "over", "in", "real", "subject", "to"}
"""A text with no other word is no script."""
_PROMPT = r">>>?|sage:|julia>|In ?\[[0-9]++\]:=?|i[0-9]++ :(?= )"
_CONSTRUCTS = {
    "Z": r"\b(?:intvar|binvar|Integers)\b|\binteger *+= *+True|^ *+syms .*\binteger\b"
    r"|\bassume *+= *+\w*(?:int|bin)",
    "S": r"\b(?:sum|prod|add|mul|product|summation|Sum|Product|Total|Table|dot) *+[(\[]"
    r"|\\(?:sum|prod)(?![a-z])|[∑∏]",
    "L": r"(?:^|;) *+(?:for *+\(|while\b|for ++[\w, ()]{1,40}?"
    r"(?: ++in ++(?:[^\s\[(R]|.*: *+$)| *+=[^=\n]*:| ++(?:from|to) ))|\b(?:Do|For|While|Nest|Fold)\[",
    "B": r"^ *+(?:if\b.*(?:: *+$|\bthen\b|\breturn\b)|(?:else|elif|switch)\b)|\bif\b.{0,99}\belse\b"
    r"|\?.{0,99}:|[<>=].{0,99}\|\|.{0,99}[<>=]"
    r"|\b(?:If|Which|[Pp]iecewise|ifelse|np\.where)[(\[]|\\begin\{cases",
    "C": r"\b(?:\w*tssos\w*|solvesos|sos(?:ineq|solve)|optimize|msdp|fmincon|NLPSolve|assume)\(",
    "I": r"^ *+(?:include|load|attach|exec|read|Get|Import) *+[(\[\"]",
}
_SYMBOL = re.compile(
    rf"(?P<stem>{_NAME})[\[(](?P<axes>[\w .:,]++)[\])]"
    r"|(?P<a>[a-z]) *+(?:\.\.|:) *+(?P<z>[a-z])\b"
    r"|(?P<from>[^\W\d]++)(?P<first>[0-9]*+) *+(?:(?P<open>:)|\.\. *+(?P=from))(?P<last>\w++)"
    rf"|(?P<name>{_NAME})|(?P<other>[^\s,()'\"\\])"
)


def blanked(pattern: re.Pattern[str], text: str) -> str:
    """With spaces in place of the matches, so that all else keeps its line and column."""
    return pattern.sub(lambda match: re.sub(r"[^\n]", " ", match[0]), text)


def without_prompts(text: str) -> str:
    """Of a transcript, which is a text that begins with one."""
    if not re.match(rf"\s*+(?:{_PROMPT}|> )", text):
        return text
    return blanked(re.compile(rf"^ *+(?:{_PROMPT}|(?:>|\.{{3,}}+:?) )", re.MULTILINE), text)


def without_comments(text: str) -> str:
    return blanked(_COMMENT, text.replace("\t", " ").replace("\xa0", " "))


def separated(code: str) -> tuple[list[re.Match[str]], str]:
    """The declarations in their order, and the text that is left."""
    found: list[re.Match[str]] = []
    if _OWN_WORDS.issuperset(re.findall("[A-Za-z][A-Za-z]++", code)):
        return found, code
    if re.search(r"^[^'\"<\n]*\b(?:QQ|ZZ|RR) *+\[[^\]'\"]", code, re.MULTILINE):
        code = blanked(re.compile("--.*"), code)
    if re.search(r"^ *+ring ", code, re.MULTILINE):
        code = blanked(re.compile("//.*"), code)
    for pattern in _DECLARATIONS:
        if matches := list(pattern.finditer(code)):
            found += matches
            code = pattern.sub(_emptied, code)
    if not _IDLE.search(code):
        return sorted(found, key=re.Match.start), code
    # Where nothing is declared, a word such as `end` or `return` beside an operator is a variable.
    variables = set() if found else {before or after for before, after in _OPERAND.findall(code)}

    def passed_over(idle: re.Match[str]) -> str:
        if idle[0].strip(" ;:") in variables or not stays_open(_STRING.sub("", idle["printed"] or "")):
            return idle[0]
        if idle["forgets"]:
            found.append(idle)
        return _emptied(idle)

    rest = _IDLE.sub(passed_over, code)
    return sorted(found, key=re.Match.start), rest


def remainder_sign(text: str) -> int | None:
    """The position of the first % within a line, of those that MATLAB takes for the start of a comment."""
    comments = _COMMENT.finditer(text.replace("\t", " ").replace("\xa0", " "))
    starts = (comment.start() for comment in comments if comment[0].startswith("%"))
    return next((at for at in starts if at and text[at - 1] not in "\n;"), None)


def _emptied(statement: re.Match[str]) -> str:
    """The semicolon keeps what follows, as in `return -x`, from going on with the line above."""
    return ";" + re.sub(r"[^\n]", " ", statement[0][1:])


def refuse_constructs(code: str, text: str, *, is_script: bool) -> None:
    """In a script, `if` at the start of a line is a branch. In our own format it may begin a condition."""
    patterns = [*_CONSTRUCTS.items(), *([("B", r"^ *+if\b")] if is_script else [])]
    for kind, pattern in patterns:
        if found := re.search(pattern, code, re.MULTILINE):
            raise error_at(text, found.end() - len(found[0].lstrip("; ")), CAUSES[kind])


def symbols(declaration: re.Match[str], whole: Callable[[str], int]) -> Iterator[tuple[str, tuple[int, ...]]]:
    """The name and the subscripts of each variable. `whole` gives the value of a number or a name."""
    parts = declaration.groupdict()
    if not re.fullmatch(r"0|real|QQ|ZZ|RDF|RR(?:_[0-9]++)?|R\w++\([0-9]*+\)", parts.get("field") or "0"):
        raise InputError(f"the coefficients must be rational or real numbers, not in {parts['field'][:40]}")
    _check_options(parts.get("rest") or "")
    rows = whole(parts.get("rows") or "1")
    columns = whole(parts["columns"]) if parts.get("columns") else rows if parts.get("square") else 1
    if min(rows, columns) != 1:
        raise InputError("a matrix of variables is not read: declare a vector")
    for symbol in _SYMBOL.finditer(re.sub(r"\br(?=['\"])", "", parts.get("symbols") or "")):
        if symbol["other"]:
            raise InputError("this declaration is not understood: list the variables by name")
        if symbol["stem"]:
            ends = [re.split(r":|\.\.", axis) for axis in symbol["axes"].split(",")]
            if max(map(len, ends)) > 2:
                raise InputError("a range of subscripts with a step is not read")
            axes = [_counted(whole(pair[0]), whole(pair[-1])) for pair in ends]
            yield from ((symbol["stem"], indices) for indices in product(*axes))
        elif symbol["from"]:
            last = whole(symbol["last"]) - bool(symbol["open"])
            yield from ((f"{symbol['from']}{k}", ()) for k in _counted(whole(symbol["first"] or "0"), last))
        elif symbol["a"]:
            yield from ((chr(code), ()) for code in range(ord(symbol["a"]), ord(symbol["z"]) + 1))
        elif rows * columns > 1 or (parts.get("columns") and not parts.get("square")):
            yield from ((symbol[0], (k,)) for k in _counted(1, rows * columns))
        else:
            yield symbol[0], ()


def _check_options(options: str) -> None:
    """What follows the names in a declaration, as in symbols("x", real=True)."""
    if not stays_open(_STRING.sub("", options)):
        raise InputError("more follows this declaration: give it a line of its own")
    options = _HARMLESS_OPTION.sub("", options).strip(" ,")
    if _INTEGER.search(options):
        raise InputError(CAUSES["Z"])
    if re.search("commutative|cls|imaginary", options):
        raise InputError("only symbols that stand for real numbers are read")
    if assumed := re.search(r"\b(?:non)?(?:positive|negative)\b", options):
        warn(f"the assumption {assumed[0]} gives no range: state one, as in x >= 0")
    elif options:
        warn(f"the option {options[:40]} is passed over, and the variables are real numbers")


def _counted(first: int, last: int) -> range:
    require_within("variables", last + 1 - first, "the number of variables")
    return range(first, last + 1)
