"""What a study looks like: its summary, its figures and its page."""
