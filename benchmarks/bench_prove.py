"""CPU time of `prove` on classical inequalities, beside `sum_of_squares` of `triples` and the solver z3.

    python benchmarks/bench_prove.py [FILE | FOLDER] [--quick]

FILE is a JSON list like the default, tests/data/inequalities.json. A folder has it as claims.json.
The peers come with the `benchmarks` extra. Each solver runs each claim once, in a process that has already
proved some others, and is stopped after 10 s of CPU time or at 2 GB. Our time includes reading the text and
checking the proof. The peers get the claim ready as their own objects.

z3 gets a variable for each root, and the conditions under which the formulas are defined. `triples` only
proves, so it gets the true claims that are one inequality under others, with every > weakened to >=.
With --quick, a peer skips the claims for which the file records, under `seconds`, that it gave no answer.
"""

import functools
import importlib
import importlib.util
import json
import math
import multiprocessing
import operator
import resource
import signal
import statistics
import subprocess
import sys
import time
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import exactbounds
from exactbounds.cli.output import print_table
from exactbounds.expressions.facts import Comparison, Either, Fact, facts_of, negation
from exactbounds.expressions.functions import root_index
from exactbounds.expressions.polynomials import Polynomial, Unknown, Variable
from exactbounds.problems.hypotheses import as_implication
from exactbounds.results.symbolic import to_sympy

SECONDS, MEMORY = 10, 2 * 2**30
WARM_UP = [
    {"claim": "x^4 + 3*y^4 + z^4 + 1 >= x*y*z + x^3*y + 2*z/7", "where": ["x >= 0"]},
    {"claim": "a/b + b/c + c/a >= a + b + c", "where": ["a > 0", "b > 0", "c > 0", "a*b*c = 1"]},
    {"claim": "x^6 + y^6 + 0.999 >= 3*x^2*y^2", "where": ["x^2 + 3*y^2 = 4"]},
]
RELATIONS = {">=": operator.ge, ">": operator.gt, "=": operator.eq, "!=": operator.ne}
Case = dict[str, Any]
Run = Callable[[], bool | None]
Times = dict[str, float | None]


def with_exactbounds(case: Case) -> Run:
    prove = exactbounds.prove
    for name in ("scipy.optimize", "exactbounds.search.subdivision"):  # It imports these when it needs them.
        importlib.import_module(name)
    return lambda: prove(case["claim"], where=case["where"], max_seconds=math.inf).holds


def with_triples(case: Case) -> Run:
    sum_of_squares, sympy = (
        importlib.import_module("triples").sum_of_squares,
        importlib.import_module("sympy"),
    )
    implication = as_implication(case["claim"], where=case["where"])
    claims, given = facts_of(implication.claim), implication.given
    comparisons = [f for f in (*claims, *given) if isinstance(f, Comparison) and f.relation != "!="]
    if len(claims) != 1 or claims[0] not in comparisons:
        return lambda: None

    def formula(fact: Comparison) -> Any:
        written = to_sympy(fact.polynomial)
        return written.xreplace({x: sympy.Symbol(x.name) for x in written.free_symbols})

    claim, *hypotheses = comparisons
    inequalities = [formula(fact) for fact in hypotheses if fact.relation != "="]
    equalities = [formula(fact) for fact in hypotheses if fact.relation == "="]
    target = formula(claim)
    return lambda: sum_of_squares(target, inequalities, equalities) is not None or None


def with_z3(case: Case) -> Run:
    z3 = importlib.import_module("z3")
    solver = z3.Solver()

    @functools.cache
    def unknown(u: Unknown) -> Any:
        if isinstance(u, Variable):
            return z3.Real(u.name)
        a, *others = map(term, u.arguments)
        if n := root_index(u.function):
            solver.add(math.prod([root := z3.FreshReal()] * n) == a, z3.Or(n == 3, root >= 0))
            return root
        b = others[0] if others else -a
        return 1 / a if u.function == "reciprocal" else z3.If(a >= b, a, b)

    def term(p: Polynomial) -> Any:
        terms = (
            math.prod((unknown(u) for u, k in powers for _ in range(k)), start=z3.RealVal(str(c)))
            for c, powers in p.terms()
        )
        return sum(terms, z3.RealVal(0))

    def formula(fact: Fact) -> Any:
        if isinstance(fact, Either):
            return z3.Or([z3.And(list(map(formula, facts))) for facts in fact.alternatives])
        if isinstance(fact, Comparison):
            return RELATIONS[fact.relation](term(fact.polynomial), 0)
        return z3.IsInt(term(fact.polynomial))

    implication = as_implication(case["claim"], where=case["where"])
    facts = *implication.given, *facts_of(*implication.conditions), *negation(*facts_of(implication.claim))
    solver.add(list(map(formula, facts)))
    return lambda: {"unsat": True, "sat": False}.get(str(solver.check()))


SOLVERS = {"exactbounds": with_exactbounds, "triples": with_triples, "z3": with_z3}


def serve(solver: str, cases: list[Case], answers: Connection) -> None:
    """The timer's signal ends the process."""
    warnings.simplefilter("ignore")
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY, MEMORY))
    for case in WARM_UP:
        SOLVERS[solver](case)()
    for case in cases:
        run, start = SOLVERS[solver](case), time.process_time()
        signal.setitimer(signal.ITIMER_PROF, SECONDS)
        try:
            holds = run()
        except Exception as error:  # A peer's crash is one more undecided claim.
            print(f"{solver} fails on {case['name']}: {error!r:.100}", file=sys.stderr)
            holds = None
        signal.setitimer(signal.ITIMER_PROF, 0)
        answers.send((holds, time.process_time() - start))


def timings(solver: str, cases: list[Case]) -> Iterator[tuple[str, float | None]]:
    """The name of each case with its seconds, or with None if it was not decided."""
    context, left = multiprocessing.get_context("spawn"), list(cases)
    while left:
        answers, sender = context.Pipe(duplex=False)
        process = context.Process(target=serve, args=(solver, left, sender))
        process.start()
        sender.close()
        try:
            while left:
                case = left.pop(0)
                holds, seconds = answers.recv()
                if holds not in (None, case["holds"]):
                    sys.exit(f"{solver} is wrong on {case['name']}")
                yield case["name"], None if holds is None else seconds
        except EOFError:
            yield case["name"], None
        finally:
            process.kill()
            process.join()


def compared(ours: Times, theirs: Times, names: list[str]) -> str:
    """The median of the peer's time over ours, on those of these claims that both decided."""
    ratios = [b / a for name in names if (a := ours.get(name)) and (b := theirs.get(name))]
    return f"{statistics.median(ratios):.2f} on {len(ratios)}" if ratios else ""


def start_up() -> float:
    """A small `prove` on the command line over the import of its libraries, each the least of nine runs."""

    def seconds(*arguments: str) -> float:
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        subprocess.run([sys.executable, *arguments], capture_output=True, check=True)
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before

    commands = ("-m", "exactbounds", "prove", "x^2 + y^2 >= 2*x*y"), ("-c", "import flint, numpy, click")
    ours, libraries = map(min, zip(*([seconds(*c) for c in commands] for _ in range(9)), strict=True))
    return ours / libraries


def main(path: Path, is_quick: bool) -> None:
    path = path / "claims.json" if path.is_dir() else path
    cases = json.loads(path.read_text(encoding="utf-8"))
    times = {}
    for solver in SOLVERS:
        if importlib.util.find_spec(solver) is None:
            print(f"{solver} is not installed: add the benchmarks extra to compare with it", file=sys.stderr)
        else:
            own = [case for case in cases if case["holds"] or solver != "triples"]
            own = [case for case in own if not is_quick or case.get("seconds", {}).get(solver, True)]
            times[solver] = dict(timings(solver, own))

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
    ours = times.pop("exactbounds")
    collections = defaultdict(list)
    for case in cases:
        collection = "meti-tarski" if "-chunk-" in case["name"] else case.get("source", "all")
        collections[collection].append(case["name"])
    print("\nThe median of a peer's time over ours, on the claims that both decided:")
    rows = [
        [title, *(compared(ours, t, names) for t in times.values())] for title, names in collections.items()
    ]
    print_table(["collection", *times], rows)
    for solver, seconds in times.items():
        print(
            f"Decided by {solver} and not by us:",
            [name for name in seconds if seconds[name] and ours[name] is None],
        )
    print(f"\nA small claim on the command line takes {start_up():.1f} times as long as its imports alone.")


if __name__ == "__main__":
    paths = [Path(word) for word in sys.argv[1:] if word != "--quick"]
    main(
        paths[0] if paths else Path(__file__).parent.parent / "tests/data/inequalities.json",
        "--quick" in sys.argv,
    )
