from fractions import Fraction


def test_json_holds_exact_points_and_values(cli):
    arguments = [
        "sample",
        "-x^2 + y",
        "-r",
        8,
        "--count",
        5,
        "--seed",
        3,
        "--box",
        "x=0:1/3",
        "--box",
        "y=2:2",
    ]
    run = cli(*arguments, "--json")
    assert run.status == 0 and len(run.records) == 5 and run.out == cli(*arguments, "--json").out
    for record in run.records:
        x, y = (Fraction(record["point"][name]) for name in "xy")
        assert 0 <= x <= Fraction(1, 3) and y == 2 and Fraction(record["value"]) == y - x**2


def test_the_table_rounds_to_the_safe_side(cli):
    run = cli("sample", "x/3", "-r", 3, "--method", "grid", "--maximize", "--count", 1)
    assert run.out.startswith("maximize 1/3*x")
    assert "1  0.3333333333\n" in run.out and run.out.endswith("so max f >= 0.3333333333\n")


def test_bad_input(cli):
    run = cli("sample", "x", "-r", 2, "--count", 11, "--limit", "samples=10", "--json")
    assert (run.status, run.out) == (2, "") and "limit samples" in run.err
