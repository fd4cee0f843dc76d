"""Running Coq's compiler, which is optional."""

import re
import subprocess

# Excluded middle enters with the library's trigonometry.
AXIOMS_OF_REALS = {"sig_forall_dec", "sig_not_dec", "functional_extensionality_dep"}
AXIOMS_OF_TRIGONOMETRY = AXIOMS_OF_REALS | {"classic"}


def coqc(text, folder):
    (folder / "Checked.v").write_text(text, encoding="ascii")
    return subprocess.run(
        ["coqc", "-q", "Checked.v"], cwd=folder, capture_output=True, text=True, timeout=600
    )


def statement(text):
    return " ".join(text[text.index("Theorem claim :") + 15 : text.rindex("Proof.")].split()).removesuffix(
        "."
    )


def axioms(text, folder, *theorems):
    """Compiles the text, and gives the names of all that these theorems assume."""
    run = coqc(
        f"{text}\nDefinition checked := ({', '.join(theorems)}).\nPrint Assumptions checked.\n", folder
    )
    assert (run.returncode, run.stderr) == (0, ""), run.stderr
    names = re.findall(r"^\S+", run.stdout.partition("Axioms:\n")[2], re.MULTILINE)
    assert names
    return {name.rpartition(".")[2] for name in names}


def is_rejected(text, true, false, folder):
    """Whether Coq finds a fault in a proof, not in the syntax, once the last `true` is made `false`."""
    before, found, after = text.rpartition(true)
    assert found
    run = coqc(before + false + after, folder)
    if run.returncode != 1 or re.search("Syntax error|was not found", run.stderr):
        return False
    # The checker of an export is not what was altered.
    return int(re.search(r"line (\d+)", run.stderr)[1]) > text.rpartition("End Checker.")[0].count("\n")


def together(exports):
    """Exports, by name, as modules of one file. They share the checker, which takes most of Coq's time."""
    parts = {name: text.split("End Checker.") for name, text in exports.items()}
    sections = (
        part.strip() for checker, _ in parts.values() for part in re.split(r"(?=\(\*\* \*\*)", checker)
    )
    modules = (f"Module {name}.{own}End {name}." for name, (_, own) in parts.items())
    return "\n".join([*dict.fromkeys(sections), "End Checker.", *modules, ""])
