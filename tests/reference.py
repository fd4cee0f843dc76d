"""Reference values in tests/data, computed independently of the product."""

import csv
import json
from pathlib import Path

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"


def load(name):
    return json.loads((DATA / f"{name}.json").read_text(encoding="utf-8"))


def paper_table(number):
    with (DATA / "paper_tables.csv").open(newline="") as file:
        return [row for row in csv.DictReader(file) if row["table"] == str(number)]
