"""Finds plugins, and builds them from their specs."""
