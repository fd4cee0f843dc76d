"""An example that is only near the set, where equations with named values have no exact solution."""

from collections.abc import Mapping, Sequence

from flint import arb, fmpq

from exactbounds.algebra.sparse import Terms
from exactbounds.checker.example import Example, check_example
from exactbounds.checker.flaw import require
from exactbounds.checker.witness import require_common_zero
from exactbounds.expressions.balls import ball, series, sign_of_ball
from exactbounds.expressions.facts import Comparison, Either, Fact, free_variables, with_terms
from exactbounds.expressions.polynomials import Polynomial
from exactbounds.limits import require_within
from exactbounds.precision import working_precision


def check_example_near(example: Example, radii: Mapping[str, fmpq], facts: Sequence[Fact]) -> None:
    """Returns only if the facts hold at a point whose coordinates differ by at most these radii."""
    if radii:
        centre = {
            name: x.number for name, x in example.point.items() if x.number is not None and name in radii
        }
        is_box = centre.keys() == radii.keys() and min(radii.values()) > 0 and example.root is None
        require(is_box, "a radius must be positive, and belong to a rational coordinate")
        fixed = {name: x for name, x in example.point.items() if name not in radii}
        moving = with_terms((fact for fact in facts if free_variables(fact) & radii.keys()), fixed)
        require(free_variables(*moving) <= radii.keys(), "a coordinate is not a constant")
        _check_tiny_box(centre, radii, moving)
    check_example(example, (fact for fact in facts if free_variables(fact).isdisjoint(radii)))


def _check_tiny_box(centre: Mapping[str, fmpq], radii: Mapping[str, fmpq], facts: Sequence[Fact]) -> None:
    bits = 128 + 2 * max(radius.height_bits() for radius in radii.values())
    require_within("digits", bits // 16, "a sixteenth of the bits of a tiny box")
    equations: list[Polynomial] = []
    with working_precision(bits):
        box = {name: arb(x) + arb(0, 1) * radii[name] for name, x in centre.items()}

        def holds(fact: Fact) -> bool:
            if isinstance(fact, Either):
                return any(all(map(holds, alternative)) for alternative in fact.alternatives)
            return isinstance(fact, Comparison) and fact.allows(sign_of_ball(ball(fact.polynomial, box)))

        def linearised(k: int, p: Polynomial) -> Terms:
            """By the mean value theorem. The rest is a continuous function of its own, between -1 and 1."""
            slopes = [series(p, box, {name: 1}, 2)[1] * radii[name] * 2**bits for name in box]
            value = ball(p, {name: arb(x) for name, x in centre.items()}) * 2**bits
            require(
                all(abs(c) < 4**bits for c in (value, *slopes)), "an equality is not smooth near the point"
            )
            whole = [fmpq(c.mid().floor().mid().fmpq()) for c in slopes]
            rest = abs(value) + sum(abs(c - w) for c, w in zip(slopes, whole, strict=True)) + 1
            return {((i, 1),): w for i, w in enumerate(whole)} | {((len(box) + k, 1),): rest.upper().fmpq()}

        for fact in dict.fromkeys(facts):
            if isinstance(fact, Comparison) and fact.relation == "=" and fact.polynomial:
                equations.append(fact.polynomial)
            else:
                require(holds(fact), "an inequality may fail near the point")
        require_common_zero([linearised(*each) for each in enumerate(equations)], range(len(box)))
