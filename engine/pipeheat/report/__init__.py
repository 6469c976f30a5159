"""Internal: results as HTML pages and plots."""
