"""Evaluations side by side: in processes of our own, or on the caller's pool or cluster."""
