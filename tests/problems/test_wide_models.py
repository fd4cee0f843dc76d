"""Models with integers and functions. Each is compared with the same problem typed as text."""

import pytest

import exactbounds
from exactbounds import InputError, InputWarning, LimitError, read_problem
from exactbounds.expressions.facts import Comparison
from exactbounds.expressions.meaning import polynomial_of
from exactbounds.problems.objectives import as_objective


def gams(declarations="", objective="x + n", more="", kind="minlp"):
    return (
        f"Variables x, n, z;\n{declarations}\nEquations e;\ne.. z =e= {objective};\n{more}\n"
        f"Model m /all/;\nSolve m using {kind} minimizing z;\n"
    )


def lp(sections):
    return f"Minimize\n obj: x + n\nSubject To\n c: x + n >= 1\n{sections}\nEnd\n"


def nl(nonlinear, discrete, objective):
    header = f"g3 1 1 0\n4 0 1 0 0\n0 1\n0 0\n{nonlinear}\n0 0 0 1\n{discrete}\n0 0\n0 0\n0 0 0 0 0\n"
    return header + "O0 0\n" + "\n".join(objective.split()) + "\nb\n3\n3\n3\n3\n"


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (path := tmp_path / "model").write_text(text)
        return read_problem(path, **options)

    return read


def meaning(problem):
    def normal(fact):
        is_equation = isinstance(fact, Comparison) and fact.relation == "="
        return frozenset([fact.polynomial, -fact.polynomial]) if is_equation else fact

    return polynomial_of(problem.objective), set(map(normal, problem.given))


@pytest.mark.parametrize(
    ("model", "objective", "where"),
    [
        (gams("Binary Variable n;"), "x + n", "0 <= n <= 1, n integer"),
        (gams("Integer Variable n;", more="n.up = 7;"), "x + n", "0 <= n <= 7, n integer"),
        (gams(objective="LOG(x)/sqr(n + 1) + x**0.5 + 2**n"), "log(x)/(n + 1)^2 + sqrt(x) + 2^n", None),
        (gams(objective="arctan(x) + max(x, n, 1)"), "atan(x) + max(x, n, 1)", None),
        (gams(objective="sin(x)", more="x.up = pi/2;"), "sin(x)", "x <= pi/2"),
        (gams("Scalar pi /3/;", "sin(pi*x)"), "sin(3*x)", None),
        (gams(objective="exp(x) + 0*log(n)"), "exp(x)", "n > 0"),
        (gams(objective="exp(z) + x"), "z", "z = exp(z) + x"),
        (gams(objective="x**(sqr(n + 1) - sqr(n) - 2*n - 0.5)"), "sqrt(x)", None),
        ("var x integer; var b binary; minimize f: x/b;", "x/b", "x integer, b integer, 0 <= b <= 1"),
        ("var b binary, >= 0.5, <= 4; minimize f: b;", "b", "0.5 <= b <= 1, b integer"),
        ("param c := 4*atan(1); var x >= c; minimize f: x^-2;", "1/x^2", "x >= pi"),
        (lp("Generals\n n"), "x + n", "x + n >= 1, x >= 0, n >= 0, n integer"),
        (lp("Binary\n n"), "x + n", "x + n >= 1, x >= 0, 0 <= n <= 1, n integer"),
        ("variables x in [0, pi]; minimize cos(x); constraints integer(x); end", "cos(x)",
         "0 <= x <= pi, x integer"),
        ("variables sec[2]; minimize ln(sec(2)); end", "log(sec2)", None),
        (nl("0 2 0", "1 0 0 0 1", "o3 o41 v0 v1"), "sin(v0)/v1", "v1 integer, v3 integer, 0 <= v3 <= 1"),
        (nl("0 2 0", "1 1 0 0 0", "o12 2 v0 v1"), "max(v0, v1)", "v2 integer, v3 integer, 0 <= v2 <= 1"),
    ],
)  # fmt: skip
@pytest.mark.filterwarnings("ignore::exactbounds.InputWarning")
def test_models_mean_what_text_does(read, model, objective, where):
    expected = as_objective(f"({objective}) + 0*exp(1)", where=where, domain="real")
    assert meaning(read(model)) == meaning(expected)


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (gams("Semicont Variable x;"), "semicontinuous"),
        (gams("SemiInt Variable x;"), "semi-integer"),
        (gams("SOS2 Variable x;"), "special ordered set"),
        (gams("Integer Variable n;", more="option intvarup = 1;"), "upper bound"),
        (gams("Integer Variable n;", more="$if gamsversion 242 option intvarup = 1;"), "dollar option"),
        (gams("Binary Variable n;", more="n.up = 3;"), "outside"),
        (gams(objective="errorf(x)"), "errorf is not known"),
        (gams(objective="log(x, n)"), "number of arguments"),
        (gams(objective="x/(n - n)"), "division by zero"),
        (gams(more="x.lo = exp(n);"), "depends on a variable"),
        (gams(more="$set nostart 1"), "skip"),
        (lp("Semi-continuous\n x"), "semicontinuous"),
        (lp("SOS\n s1: S1:: x:1 n:2"), "special ordered set"),
        (lp("Generals\n n <= 3"), "only list variables"),
        ("var x in {0} union [2, 3]; minimize f: x;", "semicontinuous"),
        ("var x integer; minimize f: x; option relax_integrality 1;", "as real"),
        ("var x; minimize f: sin(pi*x);", "pi"),
        (nl("0 2 0", "0 0 0 0 3", "v0"), "do not fit"),
        (nl("0 2 0", "0 0 0 0 0", "o13 v0"), "floor is not read"),
    ],
)
def test_refusals(read, model, cause):
    with pytest.raises(InputError, match=cause):
        read(model)


def test_gams_may_relax_its_integers(read):
    for kind, setting in [("rminlp", ""), ("%T%", "$if not set T $set T RMINLP")]:
        with pytest.warns(InputWarning, match="relaxes"):
            assert read(gams("Binary Variable n;", more=setting, kind=kind)).polynomial.degree == 1
    assert read(gams("Binary Variable n;", more="n.prior = inf;")).polynomial.degree == 1
    with pytest.warns(InputWarning, match="no upper bound"):
        read(gams("Integer Variable n;"))


def test_definitions_cannot_double_without_end(read):
    steps = "".join(f"var y{k + 1} = exp(y{k} + x*y{k});" for k in range(30))
    with pytest.raises(LimitError):
        read(f"var x; var y0; {steps} minimize f: y30;")


def test_a_free_variable_gets_no_default_box(read):
    lo, hi = exactbounds.minimum(read("var x; minimize f: exp(x - 5) - x;")).enclosure
    assert lo <= -4 <= hi


def test_the_caller_may_add_integers_to_a_polynomial_model(read):
    assert meaning(read(gams(), where="n integer")) == meaning(as_objective("x + n", where="n integer"))


@pytest.mark.parametrize("model", [gams("Binary Variable n;"), gams(objective="exp(x)")])
def test_bound_and_relax_name_minimum(read, cli, tmp_path, model):
    problem = read(model)
    for command in ("bound", "relax"):
        status, _, error = cli(command, "--file", tmp_path / "model", "-r", "2")
        assert status == 2 and "`minimum`" in error
    with pytest.raises(InputError, match="`minimum`"):
        exactbounds.bound(problem, 2)


def test_a_square_that_has_cancelled_does_not_bring_the_objective_variable_back(read):
    problem = read(gams(objective="exp(x) + n + sqr(z + 1) - sqr(z) - 2*z"))
    assert problem.variables == ("x", "n") and "z" not in problem.text(problem.objective)
