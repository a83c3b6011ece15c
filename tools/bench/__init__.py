"""Measures llkind, beside ESBMC where that is installed."""
