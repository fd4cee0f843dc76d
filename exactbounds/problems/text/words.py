"""Marks the words and brackets of the wide language in a row of tokens, where they cannot be variables."""

import re
from collections.abc import Collection
from dataclasses import replace

from exactbounds.problems.text.formulas import with_functions
from exactbounds.problems.text.relations import (
    CONNECTIVES,
    with_keywords,
)
from exactbounds.problems.text.tokens import Tokens, tokenize

ENDS = ",;:oN∧∨⇒∀⊢)]}"
STOP = rf"(?=[{re.escape(ENDS)}]|\Z)"
"""The kinds that end a relation, and the pattern that sees one ahead."""
_WORDS = {"and": "∧", "or": "∨", "implies": "⇒", "then": "⊢", "not": "¬", "forall": "∀"}
_INTEGERS = "Z", "ZZ", "Integers"


def wide_tokens(text: str, names: Collection[str] = ()) -> Tokens:
    tokens = with_keywords(_with_integers(tokenize(text, names, is_wide=True)))
    return with_functions(_with_sets(_with_logic(tokens)))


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


def _with_sets(tokens: Tokens) -> Tokens:
    """With ⟦ and ⟧ for the brackets of each interval or finite set, which need not match: (0, 1]."""
    kinds = list(tokens.kinds)
    for opener in re.finditer(r"(?<=e)[(\[\]{]|(?<=o)\[(?=[^<=\[\]]*,)", tokens.kinds):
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
