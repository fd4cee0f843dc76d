import pytest
from flint import fmpq

from exactbounds import LimitError
from exactbounds.algebra.monomials import Monomials
from exactbounds.checker.identity import check_sum
from exactbounds.domains.domain import Constraint
from exactbounds.sdp.enclosure import ValueEnclosure
from exactbounds.sos.cone import truncated_cone
from exactbounds.sos.posing import pose

NAMES = ("x", "y", "z")
x, y, z = (Monomials.from_terms(NAMES, {((k, 1),): fmpq(1)}) for k in range(3))
SQUARE = [Constraint(1 - x**2), Constraint(1 - y**2), Constraint(z, "=")]
CIRCLE = [Constraint(x**2 + y**2 + z**2 - 1, "="), Constraint(z - x, "="), Constraint(2 * z - 2 * x, "=")]
WEDGE = [Constraint(x + y), Constraint(x - y), Constraint(1 - x), Constraint(1 - z**2)]


@pytest.mark.parametrize("chebyshev", [False, True])
@pytest.mark.parametrize(
    ("target", "hypotheses", "degree", "factors", "least"),
    [
        ((1 - x**2) * (1 - y**2), SQUARE, 4, 1, fmpq(-1, 8)),
        ((1 - x**2) * (1 - y**2), SQUARE, 4, 2, 0),
        (x**2 + y, CIRCLE, 4, 1, -1),
        (y + z, WEDGE, 3, 2, -2),
    ],
)
def test_lower_bounds_are_exact_identities(target, hypotheses, degree, factors, least, chebyshev):
    width = fmpq(1, 10**20)
    cone = truncated_cone(NAMES, hypotheses, degree, factors, chebyshev)
    posed = pose(target, cone, unit=target**0)
    enclosure = ValueEnclosure(posed.program, lambda _: width, both=False)
    enclosure.narrow()
    t, summands = -enclosure.primal.value, posed.sum_at(enclosure.primal)
    check_sum(target - t, summands, hypotheses)
    assert least - width <= t <= least


def test_changes_of_sign_split_the_blocks():
    posed = pose(x**2 * y**2 + x * y, truncated_cone(NAMES, [], 4))
    assert sorted(posed.program.sizes) == [1, 2, 2, 5]


def test_a_large_program_is_refused_with_its_size():
    with pytest.raises(LimitError, match="unknowns of the semidefinite program would be 650,370"):
        pose(x + y + z, truncated_cone(NAMES, [], 34))
