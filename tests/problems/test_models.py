import re
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import model_writers as writers
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from exactbounds import InputError, InputWarning, LimitError, override_limits, read_problem
from exactbounds.problems.intake import as_problem

pytestmark = pytest.mark.filterwarnings("error::exactbounds.errors.InputWarning")

# Each of these says MEANING in its own way.
MEANING = "minimize x1^2 - 3*x1*x2 + x2/2 over x1 in [0, 2], x2 in [-1, inf) subject to x1*x2 <= 4"
AMPL = """# Größe: var y;
model;
param n := 2; param c 'a weight' >= 0, default 1; param half;
set I := 1..n;
param start{i in I} := i/2; param low{I};
var x{i in I} := start[i], >= low[i];   /* var z;
*/ var t = x[1]*x[n];
minimize cost: x[1]**2 - c*t + half*x[2];
subject to
  first: 0 <= x[1] <= 0.2D1;
  second: -Infinity <= t <= 4;
let {i in I} x[i] := if i > 1 then 2 else 3;
let c := 3;
data;
param half := 0.5;
param low := 1 -7 2 -1;
var x := 1 0.5 2 0.25;
option solver 'a;b';
solve;
display sum {i in I} x[i];
"""
GAMS = """$offlisting
$title A sample
$ontext
Variables y;
$offtext
* x1.up = 7;
VARIABLES x1 the sum's first part
          x2 "in m/s", cost;
Positive Variable X1;
Scalars c weight / 1 /, half;
Equations product, goal 'the goal', unused
Equation loose;
product.. x1
 * x2 =l= 4;
goal.. 2*sqr(x1) - 2*c*[x1*X2] + 2*half*POWER(
  x2, 1) - 2*Cost =E= 0;
unused.. x1 =g= 1;
loose.. x1**3 =n= 0;
c = 3; half = 1/2;
x1.up = 2; x2.lo = -1; x2.up = +INF; x1.l = uniform(0, 1);
Model m / product, goal, loose /;
m.limrow = 0; option nlp = conopt;
$if NOT '%gams.u1%' == '' $include '%gams.u1%'
$if not set NLP $set NLP NLP
Solve m minimizing cost using %NLP%;
display x1.l;
"""
LP = """\\ A sample
MINIMIZE obj: 0 x(1) + 0.5 x(2)
  + [ 2 x(1) ^2 - 6 x(1) * x(2) ] / 2
such that
 -2 x(1) >= -4
 - [ x(1) * x(2) ] => -4 \\ not halved
Bounds
 x(2) <= 5
 -1 <= x(2) <= 1e+30
Generals
End
"""
PIP = "Minimize\n obj: x1^2 - 3 x1 x2 + 0.5x2\nSubject to\n bin: x1 x2 < 4\nBounds\n 2 >= x1\n x2 >= -1\nEnd"
MINIBEX = """// A sample
Constants
  c = 3; half in [0.5, 0.5];
Variables
  x[2] in ([0, 2]; [-1, +oo]);
Minimize sqr(x(1)) - c*x[0]*x(2) + half*x[1]; /* x[0] is x(1) */
Constraints
  t = x(1)*x(2);
  t in [-oo, 4];
end
"""
NL = """g3 1 1 0\t# problem sample
 2 1 1 0 0\t# vars, constraints, objectives, ranges, eqns
 1 1
 0 0
 2 2 2
 0 0 0 1
 0 0 0 0 0\t# discrete variables
 2 1
 0 0
 1 0 0 0 0
S0 1 scaling_factor
0 2.5
b
0 0 2
2 -1
V2 1 0\t# x1*x2 + x2
1 1
o2
v0
v1
C0
v2
O0 0
o54
3
o77
v0
o16
o3
o2
v2
s6
n2
o1
v1
v1
x1
0 1.5
r
1 4
k1
1
J0 2
0 0
1 -1
G0 1
1 3.5
"""
SAMPLES = {"ampl": AMPL, "gams": GAMS, "lp": LP, "pip": PIP, "minibex": MINIBEX, "nl": NL}


@pytest.fixture
def read(tmp_path):
    def read(content, names="x[1]\nx[2]\n", **options):
        (tmp_path / "model.col").write_text(names)
        (tmp_path / "model.txt").write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_problem(tmp_path / "model.txt", **options)

    return read


@pytest.mark.parametrize("name", SAMPLES)
@pytest.mark.parametrize(("encoding", "end"), [("utf-8", "\n"), ("utf-16", "\r\n"), ("cp1252", "\r")])
def test_samples(read, name, encoding, end):
    assert read(SAMPLES[name].replace("\n", end).encode(encoding)) == as_problem(MEANING)


def test_the_command_line_shows_the_model_as_understood(cli, tmp_path):
    (tmp_path / "m").write_text(GAMS)
    run = cli("bound", "--file", tmp_path / "m", "--box", "x2=0:1", "--degree", 2)
    assert "minimize x1^2 - 3*x1*x2 + 0.5*x2\n    over x1 in [0, 2], x2 in [0, 1]" in run.out


def test_the_names_of_an_nl_file(read):
    assert read(NL, names="").variables == as_problem(NL).variables == ("v0", "v1")
    with pytest.warns(InputWarning, match="not used"):
        assert read(NL, names="a\nb\nc").variables == ("v0", "v1")


def gams_with(equations, bounds="", sense="minimizing"):
    lines = [f"e{k}.. {equation};" for k, equation in enumerate(equations)]
    names = ",".join(f"e{k}" for k in range(len(lines)))
    head = f"Variables x, z; Equations {names};"
    return "\n".join([head, *lines, bounds, f"Model m /all/; Solve m using nlp {sense} z;"])


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        (gams_with(["z =g= x**4"]), "x^4, x real"),
        (gams_with(["z =l= x**4"], sense="maximizing"), "maximize x^4, x real"),
        (gams_with(["z =g= x**4"], "z.up = 3;"), "x^4 subject to x^4 <= 3"),
        (gams_with(["z =e= x**3"], "Positive variable z;"), "x^3 subject to x^3 >= 0"),
        (gams_with(["x*z*z =l= 1", "z + x =e= 0"]), "-x subject to x^3 <= 1"),
        # In these, z cannot be substituted away.
        (gams_with(["z =l= x**4"]), "z subject to z <= x^4"),
        (gams_with(["z =g= x**3"], "z.lo = 1;"), "z subject to z >= x^3, z >= 1"),
        (gams_with(["z =g= x", "z =g= -x"]), "z subject to z >= x, z >= -x"),
        (gams_with(["z + x*z =e= 1"]), "z subject to z + x*z = 1"),
        (gams_with(["z =e= x"], "x.lo = -1; Positive Variable x;"), "x, x >= -1"),
        (gams_with(["z =e= x"], "Negative Variables x;"), "x, x <= 0"),
        (gams_with(["z =e= x"], "x.fx = 2;"), "x over x in [2, 2]"),
        ("var x; maximize f: -x^2 + 2^-1;", "maximize 1/2 - x^2, x real"),
        ("var x in [1, 2]; var y; minimize f: x*y; fix y := 3;", "x*y, x in [1, 2], y in [3, 3]"),
        ("var x{0..0, 1..2} >= 0 <= 1; minimize f: x[0,2];", "x0_2 + 0*x0_1, x0_1 in [0, 1], x0_2 in [0, 1]"),
        ("var x{1..1}; var x1; minimize f: x[1] - x1;", 'f(var"x[1]", x1) = var"x[1]" - x1 over [-inf, inf]'),
        ("var x; minimize f: x; c: x >= 2; d: x <= 1;", "x subject to x >= 2, x <= 1"),
        ("max\n x + y\nst\n x + y <= 1\nend", "max x + y subject to x >= 0, y >= 0, x + y <= 1"),
        ("min\n obj: e1 + 2\nbounds\n e1 free\n y = 3\nend", "e1 + 2 + 0*y, e1 real, y in [3, 3]"),
        ("Minimize\n obj: x\nSubject To\n c: -1 <= x + y <= 1", "x s.t. x,y >= 0, -1 <= x + y <= 1"),
        ("max\n x + y\nsubject to\n x + y <= 1", "max x + y over x, y real subject to x + y <= 1"),
        ("variables x, y in [0, 1]; minimize -x^2*y", "-x^2*y, x real, y in [0, 1]"),
    ],
)
def test_meanings(text, meaning):
    assert as_problem(text) == as_problem(meaning)


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("ampl", "c*t", "sum {i in I} x[i]", "index set"),
        ("ampl", "second:", "second {i in I}:", "index set"),
        ("ampl", "half*x[2]", "start[1]*x[2]", "index set"),
        ("ampl", "let c := 3;", "let low[2] := 1/2;", "index set"),
        ("ampl", "c*t", "(if t > 0 then t)", "branch"),
        ("ampl", "let c := 3;", "for {i in I} let c := 3;", "loop"),
        ("ampl", "c*t", "c t", "operator"),
        ("ampl", "c*t", "x[3]", r"x\[3\] is not declared"),
        ("ampl", "data;", "data more.dat;", "never followed"),
        ("ampl", "model;", "include other.mod;", "never followed"),
        ("ampl", "let c := 3;", "drop first;", "not understood"),
        ("ampl", "let c := 3;", "maximize g: t;", "second objective"),
        ("ampl", "let c := 3;", "let c := n;", "not understood"),
        ("ampl", "param half := 0.5;", "", "half .* no value"),
        ("ampl", "*/", "", "never closed"),
        ("gams", "$title", "$include", "never followed"),
        ("gams", "$title", "$macro", "dollar"),
        ("gams", "sqr(x1)", "sum(i, x1)", "index set"),
        ("gams", "sqr(x1)", "x1$(c > 1)", "branch"),
        ("gams", "sqr(x1)", "x1**2**3", "ambiguous"),
        ("gams", "c = 3;", "loop(i, c = 3);", "loop"),
        ("gams", "X1;", "x1(i);", "index set"),
        ("gams", "x1.up = 2;", "x1.up = -2;", "reversed"),
        ("gams", "X1;", "X1\nx1.up = 1;", "not ended"),
        ("gams", "Solve", "* Solve", "no objective"),
        ("lp", " / 2", "", "/ 2 must follow"),
        ("lp", "] =>", "] / 2 =>", "/ 2 must follow"),
        ("lp", ">= -4\n", ">= -4 x(2)\n", "must end"),
        ("lp", "x(2) <= 5", "x(2) + x(1) <= 5", "a bound must"),
        ("lp", "Generals", "Lazy Constraints\n x(1) <= 1", "not read"),
        ("lp", "End", "End\n x(1) <= 1", "follow End"),
        ("pip", "x1^2", "(x1 + x2)^2", "parenthesis"),
        ("pip", "x1^2", "x1^0.5", "whole number"),
        ("minibex", "[0.5, 0.5]", "[0.4, 0.5]", "interval"),
        ("minibex", "c*x[0]", "2^-1*x[0]", "parentheses"),
        ("minibex", "t = x(1)*x(2);", "for i=1:2; x(i) >= 0; end", "loop"),
        ("minibex", "Minimize", "//", "no objective"),
        ("nl", "g3", "b3", "binary .nl"),
        ("nl", "o16", "o35", "branch"),
        ("nl", "r\n1 4", "r\n5 1 1", "complementarity"),
        ("nl", "C0\nv2", "C0\nv3", "not defined"),
        ("nl", "G0 1\n1 3.5\n", "", "cut short"),
        ("nl", "1 3.5\n", "", "cut short"),
    ],
)
def test_refusals(read, name, old, new, cause):
    assert old in SAMPLES[name]
    with pytest.raises(InputError, match=cause):
        read(SAMPLES[name].replace(old, new))


def test_the_suffix_decides_only_between_two_valid_readings(tmp_path):
    for text, lower in [("min\n x + y\nst\n x - y >= 1", 0), ("min x + y\nst x, y in [-1, 1]", -1)]:
        (tmp_path / "model.lp").write_text(text)
        assert read_problem(tmp_path / "model.lp").box["y"][0] == lower


def test_doubts():
    with pytest.warns(InputWarning, match="first `solve`"):
        assert as_problem(AMPL + "let c := 4; solve;") == as_problem(MEANING)
    with pytest.warns(InputWarning, match="close it with End"):
        as_problem("min\n [ x^2 ]/2\nst\n x + y >= 1")
    with pytest.raises(LimitError, match="variables"):
        as_problem("var x{1..10^17, 1..10^17}; minimize f: 1;")


numbers = st.sampled_from(["1", "-1", "2.5", "-0.125", "3e2", "-1.5e-3", "17"])
polynomials = st.dictionaries(st.tuples(*[st.integers(0, 3)] * 3), numbers, max_size=4)
problems = st.builds(
    writers.Given,
    st.booleans(),
    polynomials,
    st.lists(
        st.tuples(st.sampled_from([None, "-2", "0"]), st.sampled_from([None, "0", "1.5"])),
        min_size=3,
        max_size=3,
    ),
    st.lists(st.tuples(polynomials, st.sampled_from(["<=", ">=", "="]), numbers), max_size=2),
)


@pytest.mark.parametrize("write", writers.WRITERS)
@settings(max_examples=25)
@given(problems)
def test_a_random_problem_reads_back(read, write, stated):
    stated = replace(stated, maximize=stated.maximize and write is not writers.minibex)
    problem = read(write(stated), names="x1\nx2\nx3")
    assert problem.polynomial.coefficients() == {e: Fraction(c) for e, c in stated.objective.items()}
    assert problem == as_problem(writers.plain(stated))


SCRIPTS = [
    "n = 2;\nx = sdpvar(n,1);\na, b = 1, 2\np = x(1)^2 - a*x(n);\np *= b\nminimize p subject to x(1) >= 0",
    "def f(x, c=2):\n    u, v = x\n    return c*u**2 + v",
    "f[x_, y_] := x y;\nNMaximize[{f[x, y], x^2 <= 4 && 0 <= x <= 2}, {x, y}]",
    "ring r = 0,(x,y),dp;\npoly f = x2y;\nminimize(f, x = 0..1, y = 1..2)",
]


@settings(max_examples=300)
@given(st.sampled_from([*SAMPLES.values(), *SCRIPTS]), st.randoms(use_true_random=False))
def test_any_damage_gives_a_problem_or_a_refusal(text, random):
    words = re.findall(r"\w+|\W", text)
    start = random.randrange(len(words))
    words[start : start + random.choice([0, 1, 1, 3, 999])] = random.choices(words, k=random.randrange(2))
    with override_limits(terms=2000, degree=200), suppress(InputError, InputWarning):
        assert as_problem("".join(words)).sense in ("min", "max")
