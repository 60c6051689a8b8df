"""The figures of every sweep. The workflow reads this, so it imports nothing heavy."""


def figure_files(*names: str) -> tuple[str, ...]:
    """The files of the named figures, relative to the results folder."""
    return tuple(f"figures/{name}.{suffix}" for name in names for suffix in ("png", "pdf"))


FIGURES = figure_files("patterns", "regression", "alpha", "metrics")
