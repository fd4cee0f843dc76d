"""Sharp claims about exp, log and the trigonometric functions, proved as in a course of calculus."""
