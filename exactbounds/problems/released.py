"""Relations as earlier releases stored them: multiplied out, beside the user's own words."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from typing import cast, get_args

from exactbounds.algebra.monomials import Monomials
from exactbounds.errors import InputError
from exactbounds.expressions import tree
from exactbounds.expressions.tree import Chain, Claim
from exactbounds.problems.constraints import constraint_between, constraints_in
from exactbounds.problems.text.formulas import read_sides
from exactbounds.problems.text.lexer import tokenize
from exactbounds.problems.text.relations import sides_of
from exactbounds.problems.text.tokens import side_by_side


class ReleasedRelation:
    """Only a pickle makes one."""

    left: Monomials
    relation: tree.Sign
    right: Monomials
    typed = ""

    def as_typed(self, variables: tuple[str, ...]) -> Chain:
        with suppress(InputError):
            typed = read_released_chain(self.typed, variables)
            if constraints_in([typed], variables) == [
                constraint_between(self.left, self.relation, self.right)
            ]:
                return typed
        return tree.relation(tree.written_out(self.left), self.relation, tree.written_out(self.right))


def read_released_chain(text: str, variables: Collection[str]) -> tree.Chain:
    """A chain of polynomials in a user's own words, as stored results may hold it. Names are literal."""
    tokens = tokenize(text, set(variables))
    if not tokens.kinds:
        raise InputError("the relation is empty")
    sides = list(sides_of(tokens, range(len(tokens.kinds))))
    signs = tuple(cast(tree.Sign, tokens.values[side.stop]) for side in sides[:-1])
    if not set(signs) <= set(get_args(tree.Sign)):
        raise InputError("a definition is not a relation")
    return tree.Chain(tuple(read_sides(side_by_side(tokens, sides))), signs)


def rejoined(links: Sequence[Chain]) -> Claim:
    chains = [links[0]]
    for link in links[1:]:
        last, signs = chains[-1], (*chains[-1].signs, *link.signs)
        if last.operands[-1] == link.operands[0] and not {"<", ">"} <= {sign[0] for sign in signs}:
            chains[-1] = Chain((*last.operands, link.operands[1]), signs)
        else:
            chains.append(link)
    return tree.connected("and", chains)
