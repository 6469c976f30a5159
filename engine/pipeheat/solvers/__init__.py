"""Internal: compiled loops over blocks of rows and over networks."""
