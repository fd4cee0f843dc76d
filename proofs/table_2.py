"""The five wrong cells of Table 2, from the certificates in table_2/."""

from fractions import Fraction
from pathlib import Path

from exactbounds import example, load
from exactbounds.verify import Proof

PRINTED = {
    ("booth", 38): "9.9938",
    ("booth", 40): "9.2373",
    ("matyas", 40): "0.4815",
    ("three-hump-camel", 40): "0.6064",
    ("motzkin", 40): "0.1817",
}
LAST_DIGIT = Fraction(1, 10_000)

proof = Proof(
    "Table 2",
    "Five printed values of the bound (1.2) are neither the true value rounded nor the true value truncated.",
)


def is_wrong(cell: tuple[str, int]) -> bool:
    name, r = cell
    stored = load(Path(__file__).parent / "table_2" / f"{name}-{r}.json")  # load checks both ends
    is_this_cell = (stored.problem, stored.r, stored.method, stored.measure) == (
        example(name),
        r,
        "sos",
        "lebesgue",
    )
    lo, hi = stored.enclosure
    return is_this_cell and not lo - LAST_DIGIT <= Fraction(PRINTED[cell]) <= hi + LAST_DIGIT


proof.cite("Each certificate encloses the bound between two rationals.", "docs/certificates.md")
proof.check(
    "The print is more than a unit of its last digit outside the enclosure.", is_wrong, cell=list(PRINTED)
)
proof.qed()
