"""Marks words, bars and the brackets of sets in a row of tokens, where they cannot be parts of a formula."""

import re
from array import array
from collections.abc import Collection, Sequence
from dataclasses import replace

from exactbounds.expressions.functions import CALLABLE
from exactbounds.limits import check_time
from exactbounds.problems.text.lexer import tokenize
from exactbounds.problems.text.tokens import ATOMS, Tokens, selected

ENDS = ",;:oN∧∨⇒∀⊢)]}"
STOP = rf"(?=[{re.escape(ENDS)}]|\Z)"
"""The kinds that end a relation, and the pattern that sees one ahead."""
_WORDS = {"and": "∧", "or": "∨", "implies": "⇒", "then": "⊢", "not": "¬", "forall": "∀"}
_INTEGERS = "Z", "ZZ", "Integers"

NAMES = r"(?:[vl](?:,[vl])*+|\([vl](?:,[vl])*+\))"
CONNECTIVES = {"over", "on", "for", "where", "and", "st"}
CONNECTIVES |= {"if", "given", "with", "when", "whenever", "assuming"}
_CONDITION_AHEAD = re.compile(
    rf"(?!N*+=|\([vl,]++\)=):?N*+(?:[\[ℤ]|{NAMES}[<=eRℤ]|(?>(?:\([^()<=]*+\)|[^<=eRN;,])*)[<=])"
)
_OTHER_NAMES = {"ln": "log", "log_2": "log2", "log_10": "log10", "fabs": "abs"}
_OPERAND_ENDS = "nqsvl)]}"
_AFTER_A_FUNCTION = re.compile(rf"(?:[\^P](?:-?n|\{{-?n\}})|s)?[{re.escape(ATOMS)}|]")


def wide_tokens(text: str, names: Collection[str] = ()) -> Tokens:
    tokens = with_keywords(_with_integers(tokenize(text, names, is_wide=True)))
    return _with_functions(with_sets(_with_logic(tokens)))


def with_keywords(tokens: Tokens) -> Tokens:
    """With `in`, `real` and connectives such as `over` marked, where they cannot be variables."""
    kinds, values = list(tokens.kinds), tokens.values
    for word in re.finditer(r"(?<=[vl)])v(?=[\[\](){v])", tokens.kinds):
        at = word.start()
        if values[at].lower() == "in" and (kinds[at + 1] != "v" or values[at + 1] in ("R", "RR", "Reals")):
            kinds[at] = "e"
    for word in re.finditer(r"(?<=e)[vl]", "".join(kinds)):
        if values[word.start()] in ("R", "RR", "Reals"):
            kinds[word.start()] = "R"
    for word in re.finditer(r"(?<=[,;Nov][vl])v(?=[,;Nov]|\Z)", tokens.kinds):
        at = word.start()
        if values[at] == "real" and (kinds[at - 2] != "v" or values[at - 2].lower() in CONNECTIVES):
            kinds[at] = "R"
    marked = "".join(kinds)
    for word in re.finditer(r"(?<![-+*/^P<=])v(?=[^e<=,*/^Ps+R)\]}])", marked):
        at = word.start()
        if values[at].lower() in CONNECTIVES and _CONDITION_AHEAD.match(marked, at + 1):
            kinds[at] = "o"
    return replace(tokens, kinds="".join(kinds))


def _with_integers(tokens: Tokens) -> Tokens:
    """With `integer` and the Z of `in Z` marked, where they cannot be variables."""
    kinds, values = list(tokens.kinds), tokens.values
    for word in re.finditer(r"(?<![-+*/^P<=])v(?![-+*/^Pse<=])", tokens.kinds):
        at = word.start()
        is_beside_name = re.search(
            "[vl)]", tokens.kinds[at - 1 : at] + tokens.kinds[at + 1 : at + 2].strip(")")
        )
        if values[at] in _INTEGERS and at > 1 and (kinds[at - 1] == "e" or values[at - 1] == "in"):
            kinds[at - 1 : at + 1] = "eℤ"
        elif values[at].lower() in ("integer", "integers") and is_beside_name:
            kinds[at] = "ℤ"
    return replace(tokens, kinds="".join(kinds))


def _with_logic(tokens: Tokens) -> Tokens:
    """With the words of logic marked, where they cannot be variables."""
    kinds, values = [*tokens.kinds, ";"], tokens.values
    has_lone_bars = "|" in tokens.kinds.replace("||", "")
    for mark in re.finditer(r"[vo>]|\|\|", tokens.kinds):
        at, word = mark.start(), values[mark.start()].lower()
        before, after = kinds[at - 1], kinds[at + 1]
        is_operand = before in "-+*/^P<=" or after in "e<=*/^Ps+"
        if mark[0] == "||":
            is_spaced = at + 2 < len(values) and tokens.gap(at) and tokens.gap(at + 2)
            if before in "nqsvl)]}|" and (is_spaced or not has_lone_bars) and not tokens.gap(at + 1):
                kinds[at : at + 2] = "∨∨"
        elif mark[0] == "o":
            kinds[at] = "∧" if word == "and" else "∀" if re.match("for [ae]", word) else "o"
        elif mark[0] == ">":
            kinds[at] = "⇒"
        elif word in CONNECTIVES - _WORDS.keys() and not is_operand and begins_with_logic(tokens, at + 1):
            kinds[at] = "o"
        elif word in _WORDS and not is_operand and after not in ",;)]}":
            is_difference = (
                after == "-" and before in ",;oN(" and tokens.text[tokens.ends[at + 1] :][:1] == " "
            )
            kinds[at] = "v" if is_difference else _WORDS[word]
    return replace(tokens, kinds="".join(kinds[:-1]))


def begins_with_logic(tokens: Tokens, start: int) -> bool:
    first = start + len(re.split(r"[^(]", tokens.kinds[start : start + 100])[0])
    words = [word.lower() for word in tokens.values[first : first + 1]]
    return tokens.kinds[first : first + 1] == "¬" or words in (["true"], ["false"], ["not"])


def with_sets(tokens: Tokens) -> Tokens:
    """With ⟦ and ⟧ for the brackets of each interval or finite set, which need not match: (0, 1]."""
    if "e" not in tokens.kinds and "o" not in tokens.kinds:
        return tokens
    kinds = list(tokens.kinds)
    for opener in re.finditer(r"(?<=e)[(\[\]{]|(?<=o)(?:\[(?=[^<=\[\]]*,)|[(\]](?=-i,))", tokens.kinds):
        depth = 0
        for at in range(opener.end(), len(kinds)):
            is_last = kinds[at] in ")]}" or (
                kinds[at] == "[" and re.match(STOP, tokens.kinds[at + 1 : at + 2])
            )
            if is_last and not depth:
                kinds[opener.start()], kinds[at] = "⟦", "⟧"
                break
            depth += (kinds[at] in "([{") - (kinds[at] in ")]}")
    return replace(tokens, kinds="".join(kinds))


def function_name(word: str) -> str | None:
    """The table's name for Sin, ln, arctan or arsinh."""
    name = re.sub(r"^arc?(?=sin|cos|tan|cot|sec|csc)", "a", _OTHER_NAMES.get(word.lower(), word.lower()))
    return name if name in CALLABLE else None


def _with_functions(tokens: Tokens) -> Tokens:
    """With each function marked that has an argument, and with abs( ) in the place of bars."""
    kinds = list(tokens.kinds)
    for word in re.finditer("v", tokens.kinds):
        at = word.start()
        if function_name(tokens.values[at]) and _AFTER_A_FUNCTION.match(tokens.kinds, at + 1):
            kinds[at] = "g"
    tokens = replace(tokens, kinds="".join(kinds))
    if "|" not in kinds:
        return tokens
    openers = {at for bars in _bars_by_bracket(tokens.kinds) for at in _opening_bars(tokens, bars)}
    pieces = [
        (at, piece)
        for at, kind in enumerate(kinds)
        for piece in ("g(" if at in openers else ")" if kind == "|" else kind)
    ]
    marked = selected(tokens, array("q", (at for at, _ in pieces)))
    marked.values = ["abs" if at in openers else tokens.values[at] for at, _ in pieces]
    return replace(marked, kinds="".join(piece for _, piece in pieces))


def _bars_by_bracket(kinds: str) -> list[list[int]]:
    """The bars that can be partners: those within one pair of brackets, on one side of a relation."""
    finished: list[list[int]] = []
    stack: list[list[int]] = [[]]
    for at, kind in enumerate(kinds):
        if kind == "|":
            stack[-1].append(at)
        elif kind in "([{":
            stack.append([])
        elif kind in ")]}" and len(stack) > 1:
            finished.append(stack.pop())
        elif kind in "<=,;oe∧∨⇒∀":
            finished.append(stack[-1])
            stack[-1] = []
    return [bars for bars in (*finished, *stack) if bars]


def _opening_bars(tokens: Tokens, bars: Sequence[int]) -> tuple[int, ...]:
    """Of the one way to pair them. |a|b|c| has two: |a| b |c|, and the absolute value of a |b| c."""
    kinds = tokens.kinds + "$"
    # By the number of open bars and whether the last one closed: at most two ways to get there.
    ways: dict[tuple[int, bool], list[tuple[int, ...]]] = {(0, False): [()]}
    for at in bars:
        check_time()
        marks = tokens.gap(at) * bool(at) + tokens.text[: tokens.starts[0]] * (not at) + tokens.written(at)
        following: dict[tuple[int, bool], list[tuple[int, ...]]] = {}
        for (depth, has_closed), found in ways.items():
            is_after_operand = has_closed if kinds[at - 1] == "|" else kinds[at - 1] in _OPERAND_ENDS
            may_open = kinds[at + 1] in f"{ATOMS}|" or (kinds[at + 1] in "+-" and not is_after_operand)
            if may_open and not re.search(r"\\(?:right|rvert|[bB]igg?r)", marks):
                following.setdefault((depth + 1, False), []).extend((*way, at) for way in found)
            if depth and is_after_operand and not re.search(r"\\(?:left|lvert|[bB]igg?l)", marks):
                following.setdefault((depth - 1, True), []).extend(found)
        ways = {state: found[:2] for state, found in following.items()}
    if len(complete := ways.get((0, True), [])) != 1:
        cause = "these bars can be paired in two ways" if complete else "these bars do not pair up"
        raise tokens.error(bars[0], f"{cause}: write abs(...) for an absolute value, and `or` for a choice")
    return complete[0]
