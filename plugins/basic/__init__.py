"""The textbook components."""
