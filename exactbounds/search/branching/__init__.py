"""Branch and bound: the tree that holds the proof, and the bounds on its parts."""
