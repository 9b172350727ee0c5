"""What a plugin implements and what it may raise. This layer imports no other part of the host."""
