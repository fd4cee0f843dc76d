"""CPU time of `prove` on classical inequalities, beside `sum_of_squares` of `triples` and the solver z3.

    python benchmarks/bench_prove.py [FILE]

FILE is a JSON list like tests/data/inequalities.json, which is the default. The peers come with the
`benchmarks` extra. Each solver runs each claim once, in a process that has already proved another one, and
is stopped after 10 seconds. Our time includes reading the text and checking the proof. The peers get the
claim ready as polynomials. `triples` only proves, so it gets the true claims, with every > weakened to >=.
"""

import importlib
import importlib.util
import json
import math
import multiprocessing
import operator
import resource
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import exactbounds
from exactbounds.cli.output import print_table
from exactbounds.domains.domain import Constraint
from exactbounds.problems.claims import as_implication

SECONDS = 10
WARM_UP = {"claim": "x^4 + 3*y^4 + z^4 + 1 >= x*y*z + x^3*y + 2*z/7", "where": ["x >= 0"]}
Case = dict[str, Any]
Run = Callable[[], bool | None]


def constraints(case: Case) -> list[Constraint]:
    """The claim, and then its hypotheses."""
    links, hypotheses = as_implication(case["claim"], where=case["where"]).polynomial
    return [*(link.constraint for link in links), *hypotheses]


def with_exactbounds(case: Case) -> Run:
    prove = exactbounds.prove
    return lambda: prove(case["claim"], where=case["where"]).holds


def with_triples(case: Case) -> Run:
    sum_of_squares = importlib.import_module("triples").sum_of_squares
    (claim, _), *hypotheses = ((c.polynomial.to_sympy(), c.relation) for c in constraints(case))
    inequalities = [p for p, relation in hypotheses if relation != "="]
    equalities = [p for p, relation in hypotheses if relation == "="]
    return lambda: sum_of_squares(claim, inequalities, equalities) is not None or None


def with_z3(case: Case) -> Run:
    z3 = importlib.import_module("z3")

    def formula(constraint: Constraint) -> Any:
        x = [z3.Real(name) for name in constraint.polynomial.variables]
        terms = (
            math.prod((x[k] for k, power in index for _ in range(power)), start=z3.RealVal(str(c)))
            for index, c in constraint.polynomial.terms.items()
        )
        return {">=": operator.ge, ">": operator.gt, "=": operator.eq}[constraint.relation](sum(terms), 0)

    claim, *hypotheses = map(formula, constraints(case))
    solver = z3.Solver()
    solver.add(z3.Not(claim), *hypotheses)
    return lambda: {"unsat": True, "sat": False}.get(str(solver.check()))


SOLVERS = {"exactbounds": with_exactbounds, "triples": with_triples, "z3": with_z3}


def serve(solver: str, cases: list[Case], answers: Connection) -> None:
    for case in (WARM_UP, *cases):
        run, start = SOLVERS[solver](case), time.process_time()
        answers.send((run(), time.process_time() - start))


def timings(solver: str, cases: list[Case]) -> Iterator[tuple[str, float | None]]:
    """The name of each case with its seconds, or with None if it was not decided."""
    context, left = multiprocessing.get_context("spawn"), list(cases)
    while left:
        answers, sender = context.Pipe(duplex=False)
        process = context.Process(target=serve, args=(solver, left, sender))
        process.start()
        sender.close()
        try:
            answers.recv()
            while left:
                case = left.pop(0)
                if not answers.poll(SECONDS):
                    yield case["name"], None
                    break
                holds, seconds = answers.recv()
                if holds not in (None, case["holds"]):
                    sys.exit(f"{solver} is wrong on {case['name']}")
                yield case["name"], None if holds is None else seconds
        finally:
            process.kill()
            process.join()


def start_up() -> float:
    """A small `prove` on the command line over the import of its libraries, each the least of nine runs."""

    def seconds(*arguments: str) -> float:
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        subprocess.run([sys.executable, *arguments], capture_output=True, check=True)
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before

    commands = ("-m", "exactbounds", "prove", "x^2 + y^2 >= 2*x*y"), ("-c", "import flint, numpy, click")
    ours, libraries = map(min, zip(*([seconds(*c) for c in commands] for _ in range(9)), strict=True))
    return ours / libraries


def main(path: Path) -> None:
    cases = json.loads(path.read_text(encoding="utf-8"))
    times = {}
    for solver in SOLVERS:
        if importlib.util.find_spec(solver) is None:
            print(f"{solver} is not installed: add the benchmarks extra to compare with it", file=sys.stderr)
        else:
            times[solver] = dict(timings(solver, [c for c in cases if c["holds"] or solver != "triples"]))

    def cell(seconds: dict[str, float | None], name: str) -> str:
        return "" if name not in seconds else "undecided" if seconds[name] is None else f"{seconds[name]:.3f}"

    print_table(
        ["claim", *times], [[c["name"], *(cell(t, c["name"]) for t in times.values())] for c in cases]
    )
    rows = []
    decided = {solver: [t for t in seconds.values() if t is not None] for solver, seconds in times.items()}
    for solver, seconds in decided.items():
        rows.append([solver, f"{len(seconds)} of {len(times[solver])}"])
        for measure in (statistics.median, sum):
            rows[-1] += [
                f"{measure(seconds):.3f}",
                f"{measure(seconds) / measure(decided['exactbounds']):.2f}",
            ]
    print("\nOver the claims that each solver decided:")
    print_table(["solver", "decided", "median", "over ours", "total", "over ours"], rows)
    print(f"\nA small claim on the command line takes {start_up():.1f} times as long as its imports alone.")


if __name__ == "__main__":
    main(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent.parent / "tests/data/inequalities.json")
