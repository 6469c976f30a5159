"""Internal: arguments, progress and messages."""
