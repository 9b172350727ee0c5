"""The log: its format, its writer and its reader."""
