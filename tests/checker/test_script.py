"""The script docs/bounding_end.py, run with nothing but the standard library."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from documents import bound_to_document
from reference import ROOT

from exactbounds import bound, example


@pytest.fixture
def run_script(written):
    script = ROOT / "docs" / "bounding_end.py"

    def run(document):
        path = document if isinstance(document, Path) else written(document)
        done = subprocess.run([sys.executable, "-I", "-S", script, path], capture_output=True)
        return done.returncode, done.stdout.decode().strip()

    return run


def test_it_accepts_true_bounds(run_script, sample):
    results = [
        bound(example("motzkin"), 12),
        bound("-x^3 + 1e-400*x - 1e5000", 8, measure="lebesgue"),
        bound("-x*y^2 + y", 6, box=(0, "5/2"), measure="jacobi:2,-1/3", maximize=True),
    ]
    for document in [sample("schmudgen"), sample("sos"), *map(bound_to_document, results)]:
        status, printed = run_script(document)
        assert status == 0 and printed.endswith("the bounding end is proved")
        lo, hi = document["enclosure"]
        assert document["polynomial"] in printed and str(document["box"]) in printed
        assert (f"min f <= {hi}\n" if document["sense"] == "min" else f"max f >= {lo}\n") in printed


@pytest.mark.parametrize(
    ("kind", "changes"),
    [
        ("schmudgen", {"enclosure": ["-1", "-0.14949704762454"]}),
        ("schmudgen", {"polynomial": "x^2 - x*y + 1/2*y"}),
        ("schmudgen", {"box": {"x": ["1", "3"], "y": ["-1/3", "2.5"]}}),
        (
            "schmudgen",
            {"box": {"x": ["0", "3"], "y": ["-1/3", "2.5"], "z": ["1", "0"]}, "variables": list("xyz")},
        ),
        ("schmudgen", {"r": 5}),
        ("schmudgen", {"r": 600.0}),
        ("schmudgen", {"variables": "xy"}),
        ("schmudgen", {"enclosure": "09"}),
        ("schmudgen", {"box": {"x": "03", "y": ["-1/3", "2.5"]}}),
        ("schmudgen", {"box": {"x": [0, 3], "y": ["-1/3", "2.5"]}}),
        ("schmudgen", {"where": ["x >= 2"]}),
        ("schmudgen", {"format": {"name": "exactbounds-bound", "version": 2}}),
        ("schmudgen", {"method": "sos"}),
        ("schmudgen", {"measure": "lebesgue"}),
        ("sos", {"enclosure": ["2.2917171131475", "3"]}),
    ],
)
def test_it_refuses_false_ones(kind, changes, run_script, sample):
    assert run_script(sample(kind) | changes) == (1, "NOT proved")


def test_a_variable_that_is_listed_twice_is_not_integrated_twice(run_script):
    """That would square the mean, and so put it below the minimum, which is 1/10."""
    document = bound_to_document(bound("x", 0, box=("1/10", "1/5")))
    assert run_script(document | {"variables": ["x", "x"], "enclosure": ["0", "1/20"]}) == (1, "NOT proved")


@pytest.mark.parametrize("key", ["polynomial", "x", "weight"])
def test_a_repeated_key_is_refused_at_any_depth(key, run_script, sample, tmp_path):
    path = tmp_path / "repeated.json"
    path.write_text(json.dumps(sample("schmudgen")).replace(f'"{key}":', f'"{key}": "-100", "{key}":', 1))
    assert run_script(path) == (1, "NOT proved")
