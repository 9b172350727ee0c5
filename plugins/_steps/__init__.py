"""General-purpose step lengths."""
