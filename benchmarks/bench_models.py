"""How many models `minimum` closes, and its time beside SCIP's.

    python benchmarks/bench_models.py FOLDER [KIND ...] [--seconds 10]

The folder holds GAMS files and an index.json, which lists each `file` with its `kind` and its `optimum`.
Times are CPU seconds without reading. Ours includes the check of the certificate. SCIP, from the extra
`benchmarks`, gets the same formulas and an absolute gap of 1e-6, and proves nothing.
"""

import argparse
import json
import math
import operator
import statistics
import time
import warnings
from collections import Counter
from functools import reduce
from pathlib import Path
from typing import Any

import pyscipopt

import exactbounds
from exactbounds.expressions import tree
from exactbounds.expressions.meaning import rational_value
from exactbounds.problems.objectives import as_objective

RELATIONS = {">=": operator.ge, "<=": operator.le, "=": operator.eq}


def for_scip(node: tree.Expr, variables: dict[str, Any]) -> Any:
    if isinstance(node, tree.Name):
        return variables[node.name]
    if (number := rational_value(node)) is not None:
        return float(number)
    parts = [for_scip(child, variables) for child in tree.children(node)]
    match node:
        case tree.Add() | tree.Mul():
            return reduce(operator.add if isinstance(node, tree.Add) else operator.mul, parts)
        case tree.Neg() | tree.Inv():
            return -parts[0] if isinstance(node, tree.Neg) else 1 / parts[0]
        case tree.Pow() if isinstance(parts[1], float):
            return parts[0] ** (int(parts[1]) if parts[1].is_integer() else parts[1])
        case tree.Pow():
            return pyscipopt.exp(parts[1] * pyscipopt.log(parts[0]))
    return getattr(pyscipopt, node.function)(*parts)


def scip_seconds(problem: Any, seconds: float) -> float | None:
    """None if it does not finish."""
    problem = as_objective(problem, where="exp(0) >= 0")  # As formulas, even if they are polynomials.
    integers = {each.operand.name for each in problem.hypotheses if isinstance(each, tree.IsInteger)}
    model = pyscipopt.Model()
    model.hideOutput()
    model.setParams({"limits/time": seconds, "limits/absgap": 1e-6, "timing/clocktype": 1})
    variables = {x: model.addVar(x, "I" if x in integers else "C", lb=None) for x in problem.variables}
    for each in problem.hypotheses:
        if isinstance(each, tree.Chain) and tree.free_names(each):
            left, right = (for_scip(side, variables) for side in each.operands)
            model.addCons(RELATIONS[each.signs[0]](left - right, 0))
    level, sign = model.addVar(lb=None), -1 if problem.maximize else 1
    model.addCons(sign * for_scip(problem.objective, variables) - level <= 0)
    model.setObjective(level)
    start = time.process_time()
    model.optimize()
    return time.process_time() - start if model.getStatus() in ("optimal", "gaplimit") else None


def our_seconds(problem: Any, optimum: float, seconds: float) -> float | None:
    start = time.process_time()
    result = exactbounds.minimum(problem, max_seconds=seconds)
    if not result.closed:
        return None
    if isinstance(problem, exactbounds.Problem) and not exactbounds.check(result):  # Others come checked.
        raise SystemExit("a certificate is invalid")
    if not math.isclose(result.enclosure[0], optimum, rel_tol=1e-4, abs_tol=1e-4):
        print(f"    the listed optimum is {optimum}, and ours {float(result.enclosure[0])}")
    return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?")
    parser.add_argument("kinds", nargs="*")
    parser.add_argument("--seconds", type=float, default=10)
    options = parser.parse_args()
    if options.folder is None:
        print("bench_models.py needs a folder of models")
        return
    warnings.simplefilter("ignore", exactbounds.InputWarning)
    exactbounds.minimum("x*y + n", where="x^2 + y^2 <= n, n <= 3, n integer")  # The imports are not timed.
    counts, ratios = Counter(), {}
    for entry in json.loads((options.folder / "index.json").read_text()):
        if (kind := entry["kind"]) in (options.kinds or [kind]):
            problem = exactbounds.read_problem(options.folder / entry["file"])
            ours = our_seconds(problem, float(entry["optimum"]), options.seconds)
            theirs = scip_seconds(problem, options.seconds)
            counts.update([kind, *[(kind, "ours")] * bool(ours), *[(kind, "SCIP")] * bool(theirs)])
            ratios.setdefault(kind, []).extend([ours / theirs] if ours and theirs else [])
            print(
                f"{entry['file']:20}", *(f"{t:7.3f}" if t else "   open" for t in (ours, theirs)), flush=True
            )
    for kind, found in ratios.items():
        closed = f"{counts[kind, 'ours']} of {counts[kind]} closed, and {counts[kind, 'SCIP']} by SCIP"
        print(f"{kind}: {closed}; median ratio of times {statistics.median(found or [math.nan]):.1f}")


if __name__ == "__main__":
    main()
