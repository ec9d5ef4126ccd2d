"""A piano and its visits: the file that keeps them, imports, exports and the report."""
