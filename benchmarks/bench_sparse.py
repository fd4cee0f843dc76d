"""Sparse problems: how `minimum` grows from 100 to 1,000 variables, and `relax` against Clarabel.

Each minimum runs in a process of its own. Its time covers reading, the search, the certificate and `check`,
and its memory is the peak beyond that of a small problem. `relax` proves 20 digits of the sparse bound, check
included. Clarabel solves the same program to its default tolerances, and its matrices are assembled free of
charge. The two take turns, and each has its best of five runs. A folder of problem files may be given as an
argument. All times are CPU seconds.
"""

import multiprocessing
import random
import resource
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from timeit import timeit

from exactbounds import check, minimum, read_problem, relax
from exactbounds.problems.intake import as_problem

sys.path.insert(0, str(Path(__file__).parent.parent / "tests"))
import clarabel_relaxation as peer

RUNS = 5


def wells(n: int) -> tuple[str, dict]:
    draw = random.Random(0)
    terms = [f"x{i}^4 - x{i}^2 + ({draw.randint(-3, 3)}/5)*x{i}" for i in range(n)]
    terms += [f"({draw.choice([-2, -1, 1, 2])}/3)*x{i}*x{i + 1}" for i in range(n - 1)]
    return " + ".join(terms), {"domain": "real"}


def chain(n: int) -> tuple[str, dict]:
    terms = [f"x{i}^4 + x{i}/3" for i in range(n)] + [f"-x{i}*x{i + 1}*x{i + 2}" for i in range(n - 2)]
    return " + ".join(terms), {"box": (-1, 1)}


def rosenbrock(n: int) -> tuple[str, dict]:
    return " + ".join(f"100*(x{i + 1} - x{i}^2)^2 + (1 - x{i})^2" for i in range(n - 1)), {"domain": "real"}


def certified(source: Path | tuple[str, dict]) -> tuple[float, float, float, bool]:
    """The seconds, the megabytes of memory and of certificate, and whether it closed and was accepted."""
    text, the_set = wells(45)
    check(minimum(text, **the_set))  # It loads the libraries.
    start, memory = time.process_time(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    problem = read_problem(source) if isinstance(source, Path) else as_problem(source[0], **source[1])
    result = minimum(problem, max_seconds=600)
    with tempfile.TemporaryDirectory() as folder:
        result.save(path := Path(folder) / "certificate.json")
        is_done, size = result.closed and bool(check(path)), path.stat().st_size
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return time.process_time() - start, (peak - memory) / 1000, size / 1e6, is_done


def main() -> None:
    families = wells, chain, rosenbrock
    cases: dict = {f"{family.__name__} {n}": family(n) for family in families for n in (100, 1000)}
    if sys.argv[1:]:
        cases = {path.stem: path for path in sorted(Path(sys.argv[1]).glob("*.txt"))}
    print(f"{'minimum':18}{'seconds':>9}{'MB':>7}{'file, MB':>10}  closed")
    with multiprocessing.Pool(1, maxtasksperchild=1) as pool:
        for name, (seconds, memory, size, is_done) in zip(
            cases, pool.imap(certified, cases.values()), strict=True
        ):
            print(f"{name:18}{seconds:9.2f}{memory:7.0f}{size:10.2f}  {is_done}", flush=True)

    print(f"\n{'relax':18}{'seconds':>9}{'Clarabel':>10}{'ratio':>7}  closed")
    for family, n in () if sys.argv[1:] else ((wells, 100), (wells, 1000), (chain, 200)):
        text, the_set = family(n)
        problem = as_problem(text, **the_set)
        result = relax(problem, method="sparse", digits=20)
        arguments = peer.pose_on_cliques(problem, 4, result.to_dict()["cliques"])
        works = partial(relax, problem, method="sparse", digits=20), partial(peer.solve, arguments)
        runs = [[timeit(work, "gc.enable()", time.process_time, 1) for work in works] for _ in range(RUNS)]
        ours, theirs = map(min, zip(*runs, strict=True))
        print(f"{f'{family.__name__} {n}':18}{ours:9.2f}{theirs:10.2f}{ours / theirs:7.1f}  {result.closed}")


if __name__ == "__main__":
    main()
