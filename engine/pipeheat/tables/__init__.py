"""Internal: columns, reading, units, validation, catalogues and writing."""
