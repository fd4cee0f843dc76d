"""The lower end of a minimum as a derivation: the best level that is proved, and branch and bound for one."""

from collections.abc import Callable
from functools import cache, partial
from typing import TYPE_CHECKING

from flint import fmpq

from exactbounds.algebra.rationals import on_grid
from exactbounds.checker.derivation import Derivation
from exactbounds.expressions.facts import Comparison
from exactbounds.expressions.polynomials import Polynomial
from exactbounds.search.lemmas.context import Context
from exactbounds.search.lemmas.linear.strategy import fits_floats
from exactbounds.search.lemmas.moves import side
from exactbounds.search.lemmas.steps import Product, assume, by_contradiction, by_identity
from exactbounds.search.schedule import Entrant, Steps, race, within

if TYPE_CHECKING:
    from exactbounds.search.lemmas.linear.tree import Offer, Tree

Wanted = Callable[[], fmpq | None]
"""The level to prove. It falls whenever a better point is found, and is None before the first."""

FINEST_IN_FLOATS = fmpq(1, 10**15)
_SHARE_OF_THE_MAIN_TREE = 10
_PAUSE_OF_WEAKER_TREES = 30


def level_below(upper: fmpq, width: fmpq) -> fmpq:
    """The level to prove. A tenth of the width is kept for rounding the ends."""
    return on_grid(upper - width * 9 / 10, width, up=False)


class Levels:
    """f is at least `level` wherever the facts of the context hold. The proofs are not yet checked."""

    def __init__(self, f: Polynomial, context: Context) -> None:
        self.f, self.context = f, context
        self.level: fmpq | None = None
        self._proof: Derivation | None = None
        self.absurdity: Derivation | None = None
        """Shows that the set is empty."""

    def reach(self, level: fmpq) -> bool:
        return self.level is not None and self.level >= level

    def keep(self, level: fmpq, proof: Derivation) -> None:
        if not self.reach(level):
            self.level, self._proof = level, proof

    def proofs(self, level: fmpq | None) -> tuple[Derivation, ...]:
        """That the set is empty, or that f is at least this level, which is no higher than the one proved."""
        if self.absurdity or self._proof is None or level is None:
            return (self.absurdity,) if self.absurdity else ()
        products: list[Product] = [([self._proof], 1, 1), ([None], 1, 1), ([], self.level - level, 1)]
        return (self._proof if level == self.level else by_identity(Comparison(self.f - level), products),)

    def by_branching(self, wanted: Wanted, offer: "Offer") -> Steps[bool]:
        """Branch and bound on linear relaxations, which offers the points that it meets."""
        if not self.f.variables or not fits_floats(self.f, self.context):
            return None
        tree = self._tree(wanted, offer)
        main = Entrant(self._by_tree(tree), _SHARE_OF_THE_MAIN_TREE)
        return (yield from race(main, Entrant(self._follow(tree, wanted, offer))))

    def _follow(self, tree: "Tree", wanted: Wanted, offer: "Offer") -> Steps[bool]:
        """Proves what the tree has reached, so that something is proved if the budget runs out."""
        while True:
            yield _PAUSE_OF_WEAKER_TREES
            floor, goal = tree.floor, wanted()
            if floor is not None and goal is not None and (gap := goal - floor) > 0:
                level = on_grid(floor - gap / 10, gap, up=False)
                if not self.reach(level):
                    yield from within(tree.work * 2, self._by_tree(self._tree(partial(fmpq, level), offer)))

    def _tree(self, wanted: Wanted, offer: "Offer") -> "Tree":
        from exactbounds.search.lemmas.linear.tree import Tree

        @cache
        def denial(level: fmpq | None) -> Derivation | None:
            return None if level is None else assume(Comparison(level - self.f, ">"))

        return Tree(self.context, self.f, lambda: denial(wanted()), offer)

    def _by_tree(self, tree: "Tree") -> Steps[bool]:
        """It ends the race that it is in."""
        if absurdity := (yield from tree.steps()):
            level = tree.denial and (side(tree.denial) + self.f).number
            if level is None:
                self.absurdity = absurdity
            else:
                self.keep(level, by_contradiction(Comparison(self.f - level), absurdity))
        return True
