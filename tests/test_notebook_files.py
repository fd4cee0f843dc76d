"""The notebooks read well as they are stored, and `refresh.py` stores them so."""

import ast
import json
import re
import runpy
import shutil

import nbformat
import pytest
from nbclient.exceptions import CellExecutionError
from reference import ROOT

import exactbounds
from exactbounds import plots, verify

FOLDER = ROOT / "notebooks"
LESSONS, SOLUTIONS = sorted(FOLDER.glob("*.ipynb")), sorted(FOLDER.glob("solutions/*.ipynb"))
PUBLIC = {
    "exactbounds": {*exactbounds.__all__, "plots", "verify"},
    "exactbounds.plots": set(plots.__all__),
    "exactbounds.verify": set(verify.__all__),
}
MACHINE_PATH = re.compile(r"/(home|Users|root|tmp|work|var|opt|usr)/|[A-Z]:\\\\[A-Z]\w+\\\\|site-packages")


def sources(path, kind):
    return [cell.source for cell in nbformat.read(path, as_version=4).cells if cell.cell_type == kind]


def has_picture(cell):
    return any("image/png" in output.get("data", ()) for output in cell.get("outputs", ()))


def assert_is_one_clean_run(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code" and cell.source]
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    assert all(has_picture(cell) for cell in cells if "@interact" in cell.source)
    for output in (output for cell in cells for output in cell.outputs):
        assert output.output_type != "error" and output.get("name") != "stderr"
        assert set(output.get("data", ())) <= {"text/plain", "text/latex", "image/png"}
        output.get("data", {}).pop("image/png", None)
    assert "widgets" not in notebook.metadata and path.stat().st_size < 250_000
    assert not MACHINE_PATH.search(json.dumps(notebook))


def private_uses(source):
    nodes = list(ast.walk(ast.parse(source)))
    bound_to = {}
    for node in nodes:
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            bound_to |= {alias.asname or alias.name: prefix + alias.name for alias in node.names}
    used = list(bound_to.values())
    for node in nodes:
        if isinstance(node, ast.Attribute):
            first, _, rest = ast.unparse(node).partition(".")
            used.append(f"{bound_to.get(first, '')}.{rest}")

    def is_private(name):
        module, _, last = name.rpartition(".")
        is_ours = re.fullmatch(r"exactbounds[\w.]*", module)
        return last.startswith("_") or (is_ours and last not in PUBLIC.get(module, ()))

    return list(filter(is_private, used))


@pytest.mark.parametrize("path", LESSONS + SOLUTIONS, ids=lambda path: path.relative_to(FOLDER).as_posix())
def test_a_notebook_is_clean_and_uses_only_the_public_interface(path):
    assert_is_one_clean_run(path)
    code = "\n".join(sources(path, "code"))
    assert "assert" not in code and private_uses(code) == []
    links = re.findall(r"\]\(([\w./-]+)\)", "\n".join(sources(path, "markdown")))
    assert links and all(is_served(path.parent / link) for link in links)


def is_served(path):
    """JupyterLab shows nothing outside the root that `make notebooks` gives it."""
    (root,) = re.findall(r"jupyter lab .*--ServerApp.root_dir=(\S+)", (ROOT / "Makefile").read_text())
    return path.is_file() and path.resolve().is_relative_to((ROOT / root).resolve())


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_a_lesson_opens_with_a_question_and_a_picture_and_is_listed(path):
    question, picture, setting, *_ = nbformat.read(path, as_version=4).cells
    title = question.source.splitlines()[0].removeprefix("# ")
    assert "?**" in question.source and has_picture(picture)
    assert "**What you need.**" in setting.source and "**In the paper.**" in setting.source
    assert f"[{title}]({path.name})" in (FOLDER / "README.md").read_text(encoding="utf-8")


@pytest.mark.parametrize("path", LESSONS, ids=lambda path: path.stem)
def test_every_exercise_is_solved_as_it_was_set(path):
    cells = nbformat.read(path, as_version=4).cells
    last = cells[[cell.source for cell in cells].index("## Exercises") + 1 : -1]
    exercises = [re.fullmatch(r"\*\*(\d)\.\*\* (.*)", cell.source).groups() for cell in last[::2]]
    assert [(cell.cell_type, cell.source) for cell in last[1::2]] == [("code", "")] * len(exercises)
    solutions = "\n".join(sources(FOLDER / "solutions" / path.name, "markdown"))
    assert exercises and exercises == re.findall(r"## Exercise (\d)\n\n> (.*)", solutions)


@pytest.fixture
def refresh(monkeypatch):
    monkeypatch.delenv("MPLBACKEND", raising=False)
    return runpy.run_path(str(FOLDER / "refresh.py"))["refresh"]


def test_a_lesson_runs_alone_in_a_kernel_and_its_slider_is_stored_as_a_picture(refresh, tmp_path):
    shutil.copy(LESSONS[0], copy := tmp_path / "lesson.ipynb")
    refresh(copy)
    assert_is_one_clean_run(copy)


def test_an_error_under_a_slider_is_not_stored(refresh, tmp_path):
    source = "from ipywidgets import interact\n@interact(r=(-1, 1))\ndef show(r=0): 1 / r"
    cell = nbformat.v4.new_code_cell(source)
    nbformat.write(nbformat.v4.new_notebook(cells=[cell]), path := tmp_path / "faulty.ipynb")
    before = path.read_bytes()
    with pytest.raises(CellExecutionError, match="ZeroDivisionError"):
        refresh(path)
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    "source",
    [
        "from exactbounds.results.bound import Bound",
        "import exactbounds.limits",
        "import exactbounds as eb; eb.verify.kernels",
        "from exactbounds import plots; plots._canvas",
        "result._evidence",
    ],
)
def test_a_private_name_would_be_noticed(source):
    assert private_uses(source)
