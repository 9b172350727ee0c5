"""The event loop, and the run through which plugins reach the oracle."""
