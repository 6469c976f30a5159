"""Internal: pure formulas. Each inlines into kernels and also runs on NumPy arrays."""
