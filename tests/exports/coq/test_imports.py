"""What Rocq 9 asks of a file, and an older compiler lets pass."""

import re

import pytest
from reference import ROOT

import exactbounds

FILES = [*(ROOT / "proofs" / "coq").glob("*.v"), *(ROOT / "exactbounds" / "exports").rglob("*.v")]
# `Reals` no longer exports these.
LIBRARIES = {
    "Arith": r"Nat\.|le_lt_dec|fact\b",
    "ZArith": r"Z\.|Nat2Z\.|Z2Nat\.",
    "NArith": r"N\.|Nnat\.",
    "PArith": r"Pos\.|Pos2Nat\.",
    "Bool": r"Bool\.",
}


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.name)
def test_a_file_imports_what_it_uses_and_nothing_deprecated(path):
    text = path.read_text()
    whole = text if "proofs" in path.parts[-3:] else exactbounds.export(exactbounds.decompose("x^2"))
    imported = re.search(r"Require Import ([\w ]+)\.", whole)[1].split()
    assert {name for name, use in LIBRARIES.items() if re.search(rf"\b(?:{use})", text)} <= set(imported)
    assert not re.search(r"\b(?:(?:map|seq|app|rev|repeat|combine|firstn|skipn)_length|Zeq_bool)\b", text)
