"""Internal: partitions, reductions, and output that survives a crash."""
