"""What the paths of the default method share."""
