"""Other forms of the same facts, in which the polynomial engine has less to do."""
