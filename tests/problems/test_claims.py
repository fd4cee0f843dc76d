"""Claims as people write them: one tree for each text, and never a silent guess."""

import json
import random
import warnings

import pytest
import sympy
from flint import fmpq
from reference import DATA

from exactbounds import InputError, InputWarning, LimitError, prove
from exactbounds.expressions import tree
from exactbounds.expressions.functions import CALLABLE, FUNCTIONS
from exactbounds.expressions.printing import latex, text
from exactbounds.expressions.strict import read_claim
from exactbounds.problems.claims import Optimisation
from exactbounds.problems.hypotheses import as_implication
from exactbounds.problems.intake import as_problem
from exactbounds.problems.objectives import as_objective

pytestmark = pytest.mark.filterwarnings("error::exactbounds.errors.InputWarning")
quietly = pytest.mark.filterwarnings("ignore::exactbounds.errors.InputWarning")


def understood(claim, **options):
    stated = as_implication(claim, **options)
    return " | ".join(map(stated.text, (stated.claim, *stated.hypotheses)))


def random_formula(rng, depth):
    kind = rng.choice("nv" if depth == 0 else "nvv++**-^ff")
    if kind == "n":
        return rng.choice([tree.PI, *(tree.Number(fmpq(k, 4)) for k in (1, 4, 8, 10, 28))])
    if kind == "v":
        return tree.Name(rng.choice(["x", "y", "e", "f", "n", "x1", "alpha", "or", "sin", "a b"]))
    a, b, c = (random_formula(rng, depth - 1) for _ in range(3))
    if kind == "+":
        return tree.added([a, rng.choice([b, tree.Neg(b)]), c][: rng.randint(2, 3)])
    if kind == "*":
        divisor = tree.Inv(tree.Name("y") if not tree.free_names(b) else b)
        return tree.multiplied([a, rng.choice([b, divisor]), c][: rng.randint(2, 3)])
    if kind == "f":
        name = rng.choice([*sorted(CALLABLE), "abs", "abs", "sqrt", "T_3"])
        return tree.Apply(name, (a, b) if name in CALLABLE and FUNCTIONS[name].arity == 2 else (a,))
    return tree.Neg(a) if kind == "-" else tree.Pow(a, b)


def random_claim(rng, depth):
    word = rng.choice(["", "", "and", "or", "not", "implies"]) if depth else ""
    if word:
        count = {"not": 1, "implies": 2}.get(word, rng.randint(2, 3))
        return tree.Connective(word, tuple(random_claim(rng, depth - 1) for _ in range(count)))
    signs = rng.choice([("<",), (">=",), ("=",), ("!=",), ("<=", "<"), (">", "=")])
    sides = [random_formula(rng, rng.randint(0, 3)) for _ in range(len(signs) + 1)]
    return tree.Chain(tuple(sides), signs) if rng.random() < 0.95 else rng.choice([tree.TRUE, tree.FALSE])


def in_symbols(claim, words):
    written = text(claim).replace('var"or"', "\0")
    for old, new in zip((" and ", " or ", "not ", " implies ", ">=", "<=", "!="), words, strict=True):
        written = written.replace(old, new)
    return written.replace("\0", 'var"or"')


NOTATIONS = {
    "words": text,
    "LaTeX": latex,
    "ASCII": lambda c: in_symbols(c, (" && ", " || ", "!", " => ", ">=", "<=", "<>")).replace("^", "**"),
    "Coq": lambda c: in_symbols(c, (" /\\ ", " \\/ ", "~", " -> ", ">=", "<=", "<>")),
    "Unicode": lambda c: in_symbols(c, (" ∧ ", " ∨ ", "¬", " ⇒ ", "≥", "≤", "≠")).replace("*", "·"),
}


@quietly
@pytest.mark.parametrize("notation", NOTATIONS)
def test_a_printed_claim_reads_back_to_its_tree(notation):
    rng = random.Random(notation)
    for _ in range(150):
        claim = random_claim(rng, rng.randint(0, 2))
        assert read_claim(text(claim)) == claim, text(claim)
        written = NOTATIONS[notation](claim)
        assert as_implication(written).claim == claim, written
        if isinstance(claim, tree.Connective) and claim.word != "and" and claim.operands:
            for statement in (f"w > 0 for {written}", f"w > 0 for ({written}), w > 1"):
                assert as_implication(statement).hypotheses[0] == claim, statement


BETWEEN = [
    " ",
    "  ",
    "\t",
    "\n",
    ",",
    ", ",
    "; ",
    ": ",
    ". ",
    " & ",
    " && ",
    " | ",
    " || ",
    " ∧ ",
    " -- ",
    " $ $ ",
]
BETWEEN += [r" \quad ", r"\qquad ", r"\;", r"\, ", r"\ ", r" \\ ", r" \land ", " ~ ", " /* so */ ", r"\) \("]
BETWEEN += [
    f" {word} "
    for word in [
        "so",
        "hence",
        "thus",
        "then",
        "and",
        "or",
        "if",
        "iff",
        "but",
        "yields",
        "gives",
        "à",
        "und",
        "Q",
        "e.g.",
        "i.e.",
    ]
]
BETWEEN += [r" \text{ so } ", r" \quad\text{whence}\quad ", " it follows that ", " => ", " <=> ", " → "]


@quietly
@pytest.mark.parametrize("between", BETWEEN)
def test_two_relations_never_become_one_chain(between):
    rng = random.Random(between)
    sides = ["x", "y^2", "2*z", "x + 1", "(x - y)", "sin(x)", "|y|", r"\frac{x}{2}", "-y", "0", "1"]
    for _ in range(12):
        first = rng.sample([rng.choice(sides[:9]), rng.choice(sides)], 2)
        second = rng.sample([rng.choice(sides[:9]), rng.choice(sides)], 2)
        sign = rng.choice([" >= ", "<", " = "])
        written = sign.join(first) + between + sign.join(second)
        for claim, where in ((written, None), ("w > 0", written)):
            try:
                stated = as_implication(claim, where=where)
            except InputError:
                continue
            found = tree.nodes(tree.Connective("and", (stated.claim, *stated.hypotheses)))
            chains = [node for node in found if isinstance(node, tree.Chain)]
            middles = [side for chain in chains for side in chain.operands]
            assert all(len(chain.signs) == 1 for chain in chains), written
            assert not any(
                a == b
                and isinstance(a, tree.Mul | tree.Add)
                and text(a) not in written.replace(r"\frac{x}{2}", "x/2")
                for a, b in zip(middles[1::2], middles[2::2], strict=False)
            ), written


@pytest.mark.parametrize(
    "case", json.loads((DATA / "misread_claims.json").read_text()), ids=lambda c: c["claim"]
)
def test_claims_that_were_misread(case):
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        try:
            result = prove(case["claim"], where=case["where"] or None)
        except InputError:
            assert "for all" not in str(case["where"]) and "pi" not in str(case["where"])
            return
    assert result.holds is case["holds"] or (warned and case.get("warning_suffices"))


@pytest.mark.parametrize(
    ("written", "meaning"),
    [
        ("x <= 1 for 0 <= x && y <= 1", "x <= 1 | 0 <= x | y <= 1"),
        ("x <= 1 for -1 <= x && x <= 1", "x <= 1 | -1 <= x | x <= 1"),
        ("x <= 1 for -1 <= x, x <= 1", "x <= 1 | -1 <= x | x <= 1"),
        ("a > b for a, b, c > 0", "a > b | a > 0 | b > 0 | c > 0"),
        ("a > b for 0 < a, b", "a > b | 0 < a | 0 < b"),
        ("a, b >= 0 implies a*b >= 0", "a >= 0 and b >= 0 implies a*b >= 0"),
        ("x > 0 for x in (0, pi/2]", "x > 0 | x > 0 | x <= pi/2"),
        ("x > 0 for x ∈ ]0, ∞[", "x > 0 | x > 0"),
        (r"x > 0 \text{ for } x \in \{-1, 1\}", "x > 0 | x = -1 or x = 1"),
        ("n > 0 for integer n >= 0", "n > 0 | n integer | n >= 0"),
        ("n > m for n, m integer", "n > m | n integer | m integer"),
        ("n > 0 for n in Z", "n > 0 | n integer"),
        (r"n > 0 \text{ for all } n \in \mathbb{Z}, n \ge 1", "n > 0 | n integer | n >= 1"),
        ("n > 0 for all integers n >= 1", "n > 0 | n integer | n >= 1"),
        ("x > 0 for all x, y", "x > 0"),
        ("if x > 1 then x^2 > x", "x^2 > x | x > 1"),
        ("∀x ≥ 0: √x ≥ 0", "sqrt(x) >= 0 | x >= 0"),
        (r"\(x^2 \ge x\) for \(x \ge 1\)", "x^2 >= x | x >= 1"),
        (
            r"\sin^2 x + \cos x \sin 2x \le \sqrt[3]{x} + \sqrt[4]{x}",
            "sin(x)^2 + cos(x)*sin(2*x) <= cbrt(x) + x^(1/4)",
        ),
        (r"\ln(1+x) \le \log_2 x + \max\{x, 1\}", "log(1 + x) <= log2(x) + max(x, 1)"),
        ("Sqrt[2] + ArcTan[x] < np.arcsinh(x)", "sqrt(2) + atan(x) < asinh(x)"),
        ("||x| - |y|| <= |x - y| + 2|x||y|", "abs(abs(x) - abs(y)) <= abs(x - y) + 2*abs(x)*abs(y)"),
        ("e^x >= e^2 + e^-x", "exp(x) >= e^2 + exp(-x)"),
        ("max - min >= abs", None),
        ("math.pi > 3", "pi > 3"),
        ("0 <= 2 x <= 1", "0 <= 2*x <= 1"),
        ("x1 + x2 > 0 for x > 0", "x1 + x2 > 0 | x1 > 0 | x2 > 0"),
        ('var"pi" > pi', 'var"pi" > var"pi"'),
    ],
)
def test_notations(written, meaning):
    if meaning is None:
        with pytest.warns(InputWarning):
            assert as_implication(written).variables == ("abs", "max", "min")
    else:
        assert understood(written) == meaning


@pytest.mark.parametrize(
    ("where", "meaning"),
    [
        ("x^4 + 1 >= k*x for all x", "x^4 + 1 >= k*x for all x"),
        ("x >= k for all x in [0, 1], k >= -1", "x >= k for all x with x >= 0 and x <= 1 | k >= -1"),
        ("a + b >= k for all a, b >= 0", "a + b >= k for all a, b with a >= 0 and b >= 0"),
        ("x*y <= k for all x, y with x^2 + y^2 <= 1", "x*y <= k for all x, y with x^2 + y^2 <= 1"),
        ("x >= k for all 0 < x < pi", "x >= k for all x with x > 0 and x < pi"),
        ("x^2 >= k for all x, x^4 >= -k for all x", "x^2 >= k for all x | x^4 >= -k for all x"),
        ("for all x: x^2 >= k", "x^2 >= k for all x"),
        ("for all x, x^2 >= k", "x^2 >= k for all x"),
        ("(x^2 >= k for all x), k > -1", "x^2 >= k for all x | k > -1"),
        (
            r"x + y \ge k \quad \forall x \ge 0 \ \forall y \ge x",
            "x + y >= k for all x, y with x >= 0 and y >= x",
        ),
    ],
)
def test_for_all_binds(where, meaning):
    assert understood("k < 1", where=where) == f"k < 1 | {meaning}"
    assert as_implication("k < 1", where=where).variables == ("k",)


@pytest.mark.parametrize(
    ("claim", "where", "meaning", "words"),
    [
        ("x <= 1", "0 <= x, y <= 1", "x >= 0 | x <= 1 | y >= 0 | y <= 1", "between both ends"),
        ("x > 0", "hence x > 1", "hence*x > 1", "not as a word"),
        ("x <= 1", "x^2 >= k for all x >= 0", "x^2 >= k | x >= 0", "does not bind x"),
        (
            "k < 1",
            "x + y > k for all x > 0, y > 0",
            "x + y > k for all x, y with x > 0 and y > 0",
            "binding y",
        ),
        ("x < 4", "x < pi, pi < 4", 'x < var"pi" | var"pi" < 4', "not the constant"),
        ("x < n", "0 < x, y < n", "0 < x | y < n", "end of a relation"),
        ("x + y > 0", "for all x and y > 0", "y > 0", "on y alone"),
    ],
)
def test_a_guess_is_never_silent(claim, where, meaning, words):
    with pytest.warns(InputWarning, match=words):
        assert understood(claim, where=where) == f"{claim} | {meaning}"


@pytest.mark.parametrize(
    ("written", "cause"),
    [
        ("foo(x) > 0", "none of that name is known"),
        ("floor(x) > 0", "floor is not known"),
        ("sqrt(x, y) > 0", "wrong number of arguments"),
        ("max(x) > 0", "wrong number of arguments"),
        ("|a|b|c| > 0", "paired in two ways"),
        ("|a > 0", "do not pair up"),
        ("sin x/x > 0", "where the argument of sin ends"),
        ("√2x > 0", "where the argument"),
        ("sqrt 2x > 0", "where the argument"),
        ("sin 2*x > 0", "where the argument"),
        ("log_3 x > 0", "logarithm to a base"),
        ("lg x > 0", "logarithm to a base"),
        ("x^2 + y^2 > 0 for (x, y) != 0", "or y != 0"),
        ("x^2 > x for x in [0, 1]^c", "complement"),
        ("x > 1 for 0 < x = inf", "not a finite number"),
        (r"\sin^{-1} x > 0", "inverse or the reciprocal"),
        ("1/x y > 0", "a/bc"),
        ("a != b != c", "two readings"),
        ("x > 0 <=> y > 0", "equivalence"),
        ("there exists x with x > 0", "there exists"),
        ("k > 0 for (x > k for all x) or k > 1", "for all"),
        ("x > 0 or", "is not understood|missing"),
        ("x/(1 - 1) > 0", "division by zero"),
        ("x > 0, y > 0", "second claim or a hypothesis"),
        (r"x - \(x + 1\) > 0", "no bracket"),
    ],
)
def test_refusals_name_their_cause(written, cause):
    with pytest.raises(InputError, match=cause):
        as_implication(written)


@pytest.mark.parametrize(
    "written", ["sqrt(-1) > 0", "1/(x - x) > 0", "log(-x^2) > 0", "sqrt(x) > 0 for x < 0"]
)
def test_a_formula_that_is_defined_nowhere(written):
    with pytest.raises(InputError, match=r"defined (nowhere|at no point)"):
        prove(written)


@pytest.mark.parametrize(
    ("claim", "cause"), [("n integer", "only be assumed"), ("(-1)^n < 2", "positive base")]
)
def test_claims_beyond_the_language(claim, cause):
    with pytest.raises(InputError, match=cause):
        prove(claim)


def test_nesting_has_a_limit_that_polynomials_are_spared():
    for deep in (
        "sin(" * 300 + "x" + ")" * 300 + " > 0",
        "not " * 300 + "x > 0",
        "(" * 300 + "x > 0" + ")" * 300,
    ):
        with pytest.raises(LimitError, match="formula_depth"):
            as_implication(deep)
    assert understood("(" * 300 + "x" + " + 1)" * 300 + " > 0") == "x + 300 > 0"


def test_sympy_objects_give_the_same_trees():
    x, y, n = sympy.symbols("x y n")
    claim = sympy.Implies(
        sympy.Ne(x, 0), sympy.sqrt(x) / (2 * y) + sympy.Abs(x) ** sympy.Rational(3, 2) > sympy.pi
    )
    where = [sympy.Contains(n, sympy.Integers), (x > sympy.E) | ~(sympy.Max(x, y) < sympy.exp(-n))]
    assert understood(claim, where=where, box={"y": (0, sympy.pi / 2)}) == (
        "x != 0 implies sqrt(x)/(2*y) + abs(x)^(3/2) > pi | n integer | x > exp(1) or max(x, y) >= exp(-n)"
        " | y >= 0 | y <= pi/2"
    )
    assert as_implication(sympy.Symbol("pi") > 3).variables == ("pi",)


@pytest.mark.parametrize(
    ("f", "options", "meaning"),
    [
        ("x + 1/x", {}, "x + 1/x | x >= -1 | x <= 1"),
        ("maximize sin(x) over x in [0, pi]", {}, "sin(x) | x >= 0 | x <= pi"),
        (
            "f(x) = |x|\nx in [0, 1]\nsubject to x != 1/2",
            {"box": {"x": (2, 3)}},
            "abs(x) | x != 1/2 | x >= 2 | x <= 3",
        ),
        ("x^2", {"box": ("0", "pi/2")}, "x^2 | x >= 0 | x <= pi/2"),
        ("pi*x", {"domain": "real"}, "pi*x"),
        ("k subject to x^2 >= k for all x in [0, 1]", {}, "k | x^2 >= k for all x with x >= 0 and x <= 1"),
        ("n^2", {"where": "n integer"}, "n^2 | n integer"),
        ("exp(x*y) over [0, 1]", {}, "exp(x*y) | x >= 0 | x <= 1 | y >= 0 | y <= 1"),
    ],
)
def test_objectives(f, options, meaning):
    found = as_objective(f, **options)
    assert isinstance(found, Optimisation) and found.maximize == f.startswith("maximize")
    assert " | ".join(map(found.text, (found.objective, *found.hypotheses))) == meaning


def test_polynomial_problems_stay_polynomial_and_their_commands_name_the_others():
    assert as_objective("x^2, x in [0, 1]", where="x*y >= 1") == as_problem("x^2, x in [0, 1], x*y >= 1")
    for f, where in (("1/x", None), ("|x|", None), ("x", "x integer"), ("k", "x^2 >= k for all x")):
        with pytest.raises(InputError, match="`minimum` and `prove` take it"):
            as_problem(f, where=where)
