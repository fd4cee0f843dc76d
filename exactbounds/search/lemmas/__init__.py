"""The search for derivations: it turns claims with functions and logic into ones about polynomials."""
