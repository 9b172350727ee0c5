"""Reads the claims of a study file, and puts them to the runs."""
