"""Where the classes in older pickles live now. A pickle names a class by the module it was then in."""

import sys
from importlib import import_module
from types import ModuleType

MOVED = {
    "algebra.cosine_field": "paper.cosine_field",
    "bounds.density": "results.density",
    "bounds.density:_density": "results.density:Density",
    "bounds.exact": "results.exact",
    "bounds.result": "results.bound",
    "bounds.sampling": "results.sampling",
    "bounds.tables": "paper.tables",
    "bounds.textbook": "paper.textbook",
    "certificates.checker": "checker.verdict",
    "certificates.evidence": "checker.bounds.evidence",
    "certificates.evidence:WeightedSquare": "checker.bounds.evidence:SquareDensity",
    "certificates.squares": "checker.decomposition",
    "convergence": "paper.convergence",
    "problems.relation:Relation": "problems.released:ReleasedRelation",
    "prover.engine:Refuted": "steps.released:ReleasedRefutation",
    "prover.formulas:Assertion": "steps.released:ReleasedStatement",
    "prover.formulas:Call": "steps.released:ReleasedFormula",
    "prover.formulas:Comparison": "steps.released:ReleasedComparison",
    "prover.formulas:Variable": "steps.released:ReleasedFormula",
    "prover.proof": "steps.proof",
    "prover.search:Settled": "steps.released:ReleasedCase",
    "prover.step": "steps.step",
    "search.minimum": "results.minimum",
    "verify.decomposition": "results.decomposition",
    "verify.jackson_densities": "paper.jackson_densities",
    "verify.jackson_squares": "paper.jackson_squares",
    "verify.jackson_squares:Square": "paper.jackson_squares:CosineSquare",
    "verify.lemma_checks": "paper.lemma_checks",
    "verify.lemma_constants": "paper.lemma_constants",
    "verify.proof": "steps.proof",
}
"""From an old module to the new one, or from "module:name" to "module:name" where a name went its own way."""


class _OldModule(ModuleType):
    def __getattr__(self, name: str) -> object:
        if name.startswith("__"):
            raise AttributeError(name)
        old = self.__name__.removeprefix("exactbounds.")
        module, _, new_name = (MOVED.get(f"{old}:{name}") or MOVED[old]).partition(":")
        return getattr(import_module(f"exactbounds.{module}"), new_name or name)


def keep_old_modules() -> None:
    for old in MOVED:
        parts = ["exactbounds", *old.partition(":")[0].split(".")]
        sys.modules.setdefault(name := ".".join(parts), _OldModule(name))
        # Python imports a module's package first, so a package that is gone needs a stand-in too.
        if parts[1] in _GONE:
            sys.modules.setdefault(package := ".".join(parts[:2]), ModuleType(package))


_GONE = ("bounds", "certificates", "prover")
