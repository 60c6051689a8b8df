"""Element patterns from the far-field exports of solvers."""
