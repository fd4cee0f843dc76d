"""The checked steps of `verify.Proof`: inductions and sums, over the prover of `prove`."""
