"""Ways in for code that has a loop of its own: SciPy's, or a laboratory's."""
