"""General-purpose search directions."""
