"""Checks."""

PLUGINS: list[type] = []
