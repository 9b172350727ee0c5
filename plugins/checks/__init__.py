"""What an audit looks for in a log."""
