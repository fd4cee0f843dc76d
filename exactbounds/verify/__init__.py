"""The paper's lemmas, Fekete-Lukacs decompositions, and the checked steps of proofs/."""
