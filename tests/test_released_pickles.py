"""Results that earlier releases pickled still load, and say what they said then."""

import lzma
import pickle
import subprocess
import sys

import pytest
from reference import DATA

# For each result: its pickle, the repr of each public member (None for a method), and its JSON record.
SAMPLES = {
    name: sample
    for file in ("released-results.pickle.xz", "released-searches.pickle.xz")
    for name, sample in pickle.loads(lzma.decompress((DATA / file).read_bytes())).items()
}
CERTIFIED = "bound ", "markov", "witness", "inequality", "minimum ", "relaxation"
WITHOUT_ARGUMENTS = ("to_sympy", "to_dict", "to_arb", "to_numpy", "to_csv", "latex", "factored", "sigma")


@pytest.mark.parametrize("name", SAMPLES)
def test_a_released_pickle_opens_whole(name):
    stored, members, record = SAMPLES[name]
    result = pickle.loads(pickle.dumps(pickle.loads(stored)))
    assert str(result)
    for member, shown in members.items():
        value = getattr(result, member)
        if shown is None:
            assert callable(value)
            if member in WITHOUT_ARGUMENTS and name != "witness":
                assert value() is not None, member
        elif not shown.startswith("<"):  # how results display themselves is free to improve
            assert "<" in shown or repr(value) == shown, member
    if record is not None:
        assert record.items() <= result.to_dict().items()


@pytest.mark.parametrize("name", [n for n in SAMPLES if n.startswith(CERTIFIED) and n != "inequality open"])
def test_its_certificate_still_proves_its_claim(name, tmp_path, cli):
    pickle.loads(SAMPLES[name][0]).save(tmp_path / "saved.json")
    assert cli("check", tmp_path / "saved.json").status == 0


@pytest.mark.parametrize("name", ["bound sos", "lemma check", "study"])
def test_a_program_need_not_import_the_package_first(name):
    program = "import pickle, sys; print(type(pickle.load(sys.stdin.buffer)).__name__)"
    run = subprocess.run([sys.executable, "-c", program], input=SAMPLES[name][0], capture_output=True)
    assert run.stdout.decode().strip() == type(pickle.loads(SAMPLES[name][0])).__name__, run.stderr
