"""The adaptive support method for constrained L1 problems."""

from thalweg.plugins.papers.l1.components import Gap, RatioTest, Support, SupportDirection

PLUGINS: list[type] = [SupportDirection, RatioTest, Gap, Support]
