"""Figures that several studies draw. Each function returns a matplotlib Figure."""
