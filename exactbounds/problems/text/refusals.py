"""What scripts and model files may hold and we do not read, and the way out of each."""

_NL = "or have AMPL, Pyomo or JuMP write the model as a text .nl file"
CAUSES = {
    "Z": "a script's integer variables are not read: write the problem as text, with `x integer`",
    "H": "a semicontinuous or semi-integer variable is not read: write l*b <= x <= u*b with a binary b",
    "G": "a special ordered set (SOS) is not read: write it with binary variables",
    "S": f"an index set, or a sum or a loop over one, is not read: write the terms out, {_NL}",
    "L": f"a loop is not run: write the terms out, {_NL}",
    "B": "a branch is not a polynomial: make each piece a problem, with its condition as a constraint",
    "C": "this call is not read: in its place, end with `minimize f subject to ...`",
    "I": "an include, or any other reference to a file, is never followed: put its text in this place",
}
"""By the kind of the token that shows it."""
