"""The adaptive support method for constrained L1 problems."""

from thalweg.plugins._l1.parts import Gap, RatioTest, Support, SupportDirection

PLUGINS: list[type] = [SupportDirection, RatioTest, Gap, Support]
