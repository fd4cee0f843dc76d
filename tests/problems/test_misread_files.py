"""Nothing in a file that can change the problem is passed over in silence."""

import warnings

import pytest
from reference import load

from exactbounds import InputError, InputWarning, read_problem
from exactbounds.problems.intake import as_problem

pytestmark = pytest.mark.filterwarnings("error::exactbounds.errors.InputWarning")

CASES = {case["file"]: case for case in load("misread_files")}
REFUSED = {
    "lpsolve_unlabelled.lp": "lp_solve",
    "end_on_objective_line.lp": "End must begin a line",
    "fix_then_let.mod": "`let` changes",
    "display_without_semicolon.mod": "has not ended",
    "initial_value_then_obj.mod": "phrase is not read",
    "option_clear_variable.gms": "changes a symbol",
    "second_dollar_option.gms": "dollar option",
    "singular_e_power.txt": "as the variable",
    "singular_int_division.txt": "rounds",
    "julia_literal_in_exponent.txt": "into the exponent",
    "sage_integer_domain.txt": "integer",
    "minibex_sign_after_slash.bch": "whole product",
}


@pytest.mark.parametrize("name", CASES)
def test_files_that_were_misread(name, tmp_path):
    (path := tmp_path / name).write_text(CASES[name]["text"])
    if name in REFUSED:
        assert not CASES[name].get("must_read")
        with pytest.raises(InputError, match=REFUSED[name]):
            read_problem(path)
    else:
        with warnings.catch_warnings(action="ignore"):  # a range may name a variable that no formula has
            meaning = as_problem(CASES[name]["means"])
        assert read_problem(path) == meaning


@pytest.fixture
def read(tmp_path):
    def read(text):
        (tmp_path / "model").write_text(text)
        return read_problem(tmp_path / "model")

    return read


def ampl(more):
    return f"param a default 1;\nvar x;\nminimize f: a*x^2;\n{more}\n"


def gams(more, end=""):
    head = "Variables x, z;\nScalar c /1/;\nEquations e;\ne.. z =e= c*sqr(x);\nModel m /all/;"
    return f"{head}\n{more}\nSolve m using NLP minimizing z;\n{end}"


def lp(rows, bounds=""):
    return f"Minimize\n obj: x + y\nSubject To\n {rows}\nBounds\n {bounds}\nEnd\n"


def minibex(more):
    return f"constants\nc = 2;\nvariables\nx in [0, 1];\nminimize {more}"


def singular(formula):
    return f"ring r = 0, (x, e), dp;\npoly f = {formula};"


def poema(top="", inner=""):
    polynomial = f'{{"terms": [[1, [2]]]{inner}}}'
    return f'{{"variables": ["x"], "objective": {{"set": "inf", "polynomial": {polynomial}}}{top}}}'


NL = CASES["scip_mixed.nl"]["text"]
SQUARE = "x^2 over x real"
ORTHANT = "x + y over x in [0, inf), y in [0, inf)"

MEANINGS = [
    (ampl("fix x := 1; fix x := 2*a;"), "x^2 over x in [2, 2]"),
    (ampl("let a := 3; fix x := a;"), "3*x^2 over x in [3, 3]"),
    (ampl("fix x := 2; let a := 3;"), "3*x^2 over x in [2, 2]"),
    (
        "var x{1..2}; minimize f: x[1]; fix x[1] := 1; fix x[2] := 2; fix x[1] := 3;",
        "x1+0*x2, x1 in [3,3], x2 in [2,2]",
    ),
    ("var x; minimize obj: x^2; display x,\n obj;", SQUARE),
    (ampl("end: x >= 1;"), "x^2 over x in [1, inf)"),
    (ampl("data; var a := 3;"), "3*x^2 over x real"),
    (ampl("check: a > 0; printf {i in 1..2}: 'var y; %d', i; solve; display x, f; end;"), SQUARE),
    (ampl("param u := Infinity; param l := -u; c: l <= x <= u;"), SQUARE),
    (ampl("param u default 1; let u := Infinity; c: x <= u;"), SQUARE),
    (ampl("param u default Infinity; c: x <= u; data; param u := 2;"), "x^2 over x in (-inf, 2]"),
    (
        "param u{1..2}; var x{i in 1..2} >= -u[i]; minimize f: x[1]; data; param u := 1 Infinity 2 3;",
        "x1 + 0*x2, x1 real, x2 in [-3, inf)",
    ),
    (gams("Scalar u /inf/; x.up = u; x.lo = -u;"), SQUARE),
    (gams("Scalar u /1/; u = inf; x.up = u; u = 2; x.lo = u;"), "x^2 over x in [2, inf)"),
    (gams("option limrow = 0, x:3, nlp = %s%; x.l = 1$(c = 1); e.m = 1;", "display x.lo;"), SQUARE),
    (gams("$offsymxref offsymlist title A comment"), SQUARE),
    (gams("Positive Variable z it's one, x it's two;"), "x^2 over x in [0, inf)"),
    (lp("c: -1e20 <= x - y <= 1e+30\n d: x - y >= -inf"), ORTHANT),
    (lp("c: x - y <= 1e19"), f"{ORTHANT} subject to x - y <= 10^19"),
    (lp("c: x - y >= 1e30"), f"{ORTHANT} subject to 0 >= 1"),
    (lp("c: = 0\n d: <= 1"), ORTHANT),
    (lp("c: >= 1"), f"{ORTHANT} subject to 0 >= 1"),
    ("Minimize\n obj: 2 gen + x gen\nBounds\n x free\nEnd", "2*gen + x*gen, gen in [0, inf), x real"),
    (minibex("(x/-c)*3 + x/-(c)-2*x;"), "-4*x over x in [0, 1]"),
    (singular("3/2*x + x*(1 + 2)/2 + e^2 / 3 + (1/2)/3"), "f(x, e) = 3*x + e^2/3 + 1/6"),
    ("@polyvar x y\nf = x^2y + x^2(y + 1)", "2*x^2*y + x^2"),
    ("x = symbols('x', real=True, integer=False)\nx**2", "x^2"),
    ("var('x', domain='real', latex_name='n')\nx^2", "x^2"),
    ("a = 2; Clear[x]; Minimize[a x^2, x, MaxIterations -> 9]", "2*x^2 over x real"),
    ("function y = f(x)\ny = x^2;\nreturn\nend", "x^2"),
    (poema(', "author": "A", "doc": "B"'), SQUARE),
]


@pytest.mark.parametrize(("text", "meaning"), MEANINGS)
def test_meanings(read, text, meaning):
    assert read(text) == as_problem(meaning)


REFUSALS = {
    "has not ended": [
        *(
            ampl(f"{before}\n{after}")
            for before in ["display x", "option solver a", "let x := 1", "data", "solve", "check a > 0"]
            for after in ["c: x >= 1;", "s.t. c: x >= 1;", "fix x := 1;", "let a := 2;", "maximize g: x;"]
        ),
        ampl("param n integer\nc: x >= 1;"),
        ampl("param t{1..2}\nc: x >= 1;"),
        ampl("var y := 1\nc: x >= 1;"),
        ampl("display x\nsolve;\nc: x >= 1;"),
        *(
            gams(f"{before}\n{after}")
            for before in ["display x.l", "x.l = 1", "m.limrow = 0", "e.scale = 2", "Equation g; g.. x =n= 0"]
            for after in ["x.lo = 1;", "c = 2;", "e.. z =e= x;"]
        ),
        gams("display x.l Positive Variable x;"),
    ],
    "never closed": [minibex("x/-sqr(3;"), ampl("display (x;\nc: x >= 1;"), gams("x.l = (1;\nx.lo = 1;")],
    "phrase is not read": [ampl("c: x >= 1; var y := 1 coeff c 2;"), ampl("var y := 0, suffix sosno 1;")],
    "`let` changes": [ampl("fix x := 1; let x := 2;"), ampl("fix x := 1; data; var x := 2;")],
    "depends on a variable": [ampl("var y; fix x := y;"), gams("c = x;")],
    "can be fixed": [ampl("var t = 2*x; fix t := 1;")],
    "at infinity": [ampl("fix x := Infinity;")],
    "not understood": [ampl("let x.relax := 1;"), ampl("let {i in 1..0} a := 2;"), gams("e.lo = 1;")],
    "not declared": [ampl("let A := 2;"), "variables x[2]; minimize x(1); constraints x = 1; end"],
    "special ordered set": [ampl("let x.sosno := 1;")],
    "is infinite": [
        ampl("let a := Infinity;"),
        ampl("param u{1..1}; c: x <= 2*u[1]; data; param u := 1 Infinity;"),
    ],
    "changes a symbol": [
        gams(option) for option in ["option kill = X;", "option limrow = 0\nc = 2;", "option %more%;"]
    ],
    "dollar option": [
        gams(option)
        for option in [
            "$offlisting eolcom !",
            "$if gamsversion 242 option clear = x;",
            "display x\n $$onText\n;",
        ]
    ],
    "maxcol": [gams("$maxcol 255\nx.lo = 1" + " " * 255 + "+ 1;")],
    "twice": [
        ampl("var x integer;"),
        ampl("var x = 2*a;"),
        gams("e.. z =e= x;"),
        gams("Scalar x /1/;"),
        "constants c = 1; c = 2; variables x; minimize c*x;",
        NL + "V1 0 0\nn1\n",
    ],
    "value already": [gams("Scalar c /2/;")],
    "Solve above": [gams("", "Positive Variable x;"), gams("", "Binary Variables X;")],
    "EMP": [gams("").replace("NLP", "EMP")],
    "must begin a line": [
        f"\\ LP\nMinimize\n obj: {objective}"
        for objective in [
            "x + 2 End",
            "x^2 End",
            "x Bounds x free\nEnd",
            "x General x\nEnd",
            "x\nst Bounds x <= 1",
        ]
    ],
    "follow End": [lp("") + "Bounds\n x <= 1"],
    "would be a variable": [lp("c: x # the first\n + y >= 1")],
    "one constraint or two": [lp("-1 <= 2\n x - y <= 3")],
    "two signs": [lp("", "3 <= x >= 2")],
    "SCIP has left": [lp("\n\\   [nonlinear] <c1>: <x>*<x>*<x> <= 1;")],
    "lp_solve": ["Maximize: 3x;\nc1: x <= 4;"],
    "cut short": [NL.replace("J1 2\n0 1\n1 -1\n", ""), NL.replace("J1", "k1\n2\nJ1"), NL + "x2\n0 1\n"],
    "whole numbers": [NL.replace("J1", "x3\nJ1")],
    "branch": [NL.replace(" 2 2 1 0 0", " 2 2 1 0 0 1")],
    "whole product": [
        minibex(f"{formula};") for formula in ["x/-sqr(c)*3", "x/--c/3", "c^-(1)*x", "x/-c^2^1*3"]
    ],
    "as the variable": [singular("3e-2*x"), singular("2e2x")],
    "rounds": [singular(formula) for formula in ["3 / 2*x", "x + 3/(2)", "x*(2*3/(1 + 3))"]],
    "x/2/3": [singular("x/2/3")],
    "into the exponent": ["n = 3\nf = x^2n", "@polyvar x\nn = 2\nx^2(n + 1)"],
    "integer": [
        "var('n', domain=ZZ)\nn^2",
        "n = symbols('n', even=True)\nn**2",
        "n = Symbol('n', integer=1)\nn**2",
        "n = sym('n', [2 1], 'integer')\nn(1)^2",
        "def f(n: int):\n return n**2",
        "function f(n::Int64)\n n^2\nend",
    ],
    "real numbers": ["x = symbols('x', imaginary=True)\nx**2"],
    "more follows": ["x = Symbol('x')*(2)\nx**2"],
    "takes away": [
        "a = 2; Clear[a]; Minimize[a x^2, x]",
        "a := 2; restart; f := a*x;",
        "a = 2\nclear\nf = a*x",
    ],
    "line 3": ["syms x\nf = x^2;\ndisp(f), f = (f + 1)"],
    "never run": ["function y = f(x)\ny = x^2;\nreturn\ny = x^4;\nend"],
    "remainder": ["def f(x, mod):\n return x**2 % mod", "R = QQ[x]\nf = x^3 % ideal(x^2)"],
    "argument is not read": ["Minimize[x^2, x, Assumptions -> x > 1]", "syms x y; findbound(x + y, [x, y])"],
}


@pytest.mark.parametrize(("cause", "text"), [(c, text) for c, texts in REFUSALS.items() for text in texts])
def test_refusals(read, cause, text):
    with pytest.raises(InputError, match=cause):
        read(text)


WARNINGS = {
    "first `solve`": [ampl("solve; c: x >= 1;"), ampl("end; fix x := 1;"), gams("", "x.lo = 1;")],
    "option maximize": [ampl("option minos_options 'maximize';")],
    "only explains": [gams("Positive Variables z x;"), gams("Scalar d Positive Variable x;")],
    "over a line break": [lp("x + y\n x - y >= 1"), lp("x >= 1\nBonds\n y <= 1")],
    "two variables": [lp("c: x + y; >= 1")],
    "lp_solve": [
        "max: 2x[1];\nx[1] <= 4;",
        CASES["lpsolve_unlabelled.lp"]["text"],
        "/* Cost */\nMIN: 2*x + y;\nx + y >= 1;\n",
    ],
    "nothing uses": [minibex("x; constraints X = 1; end")],
    "not part of the POEMA": [poema(', "Constraints": []'), poema(inner=', "basis": "chebyshev"')],
    "option .* is passed over": ["x = symbols('x', nonzero=True)\nx**2", "syms x rational\nx^2"],
}


@pytest.mark.parametrize(("doubt", "text"), [(d, text) for d, texts in WARNINGS.items() for text in texts])
def test_warnings(read, doubt, text):
    with pytest.warns(InputWarning, match=doubt):
        read(text)
