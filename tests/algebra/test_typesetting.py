"""Displays show all of a short result, and keep a long one within the page."""

import re

import exactbounds
from exactbounds.algebra.typesetting import aligned


def without_layout(latex):
    return re.sub(r"\\\\ &|\\quad|\{\}|\\(?:left|right|big[lr])|\s", "", latex)


def test_a_long_row_breaks_between_terms_and_loses_nothing():
    row = "& " + " + ".join(rf"\frac{{{k} + a}}{{7}} \left(x_{{{k}}} - 1\right)^{{2}}" for k in range(30))
    lines = aligned([row]).split(r"\\")
    assert len(lines) > 3 and all(line.count(r"\frac") <= 7 for line in lines)
    assert all(re.sub(r"[^{}]", "", line).count("{") == line.count("}") for line in lines)
    assert without_layout(row) in without_layout(aligned([row])) and r"\left" not in aligned([row])
    assert aligned([r"& \left(x\right)"]) == r"\begin{aligned}& \left(x\right)\end{aligned}"


def test_a_result_shows_its_constant_and_its_nonzero_coordinates():
    shown = exactbounds.minimum(" + ".join(f"x{k}^2" for k in range(7)) + " + x7 + 77")._repr_latex_()
    assert "+ 77" in shown and "x_{7} = -1" in shown and "dots" not in shown
    shown = exactbounds.minimum(" + ".join(f"x{k}^2" for k in range(40)) + " + x40 + 77")._repr_latex_()
    assert r"\cdots + 77" in shown and r"x_{40} = -1,\; \text{all others } 0" in shown


def test_a_decomposition_shows_its_interval_and_conclusion():
    assert (
        r"\ge 0 \text{ for all } x \in \left[0, 2\right]"
        in exactbounds.decompose("x^3", box=(0, 2))._repr_latex_()
    )
    assert r"negative somewhere on } \left[-1, 1\right]" in exactbounds.decompose("x^3")._repr_latex_()
