"""Audits: whether to believe a run, from its log alone."""
