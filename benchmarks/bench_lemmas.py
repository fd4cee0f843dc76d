"""CPU time of `prove` on claims with exp, log and the trigonometric functions.

    python benchmarks/bench_lemmas.py

The claims are the elementary ones of tests/data/lemmas.json, and the classical ones of tests/data/sharp.json.
Each runs once and is stopped after 10 s, as in bench_prove.py. The time includes reading and checking.
"""

import json
import statistics
from pathlib import Path

from bench_prove import timings

from exactbounds.cli.output import print_table

DATA = Path(__file__).parent.parent / "tests" / "data"


def main() -> None:
    rows = []
    for file in ("lemmas.json", "sharp.json"):
        cases = json.loads((DATA / file).read_text(encoding="utf-8"))
        times = dict(
            timings("exactbounds", [c for c in cases if c.get("kind", "elementary") == "elementary"])
        )
        cells = [[name, "undecided" if t is None else f"{t:.2f}"] for name, t in times.items()]
        print_table(["claim", "seconds"], cells)
        decided = [t for t in times.values() if t is not None]
        figures = (f"{measure(decided):.2f}" for measure in (statistics.median, max, sum))
        rows.append([file, f"{len(decided)} of {len(times)}", *figures])
    print_table(["claims", "decided", "median", "longest", "total"], rows)


if __name__ == "__main__":
    main()
