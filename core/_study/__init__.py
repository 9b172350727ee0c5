"""Studies: a grid of runs, their scores, and verdicts on claims."""
