"""General-purpose stopping tests."""
