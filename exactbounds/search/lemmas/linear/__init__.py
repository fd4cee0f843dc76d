"""Branch and bound on linear relaxations. The search is in floats, and only what it needed is proved."""
