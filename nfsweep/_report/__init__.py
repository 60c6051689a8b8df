"""Figures, tables and pages that any sweep gets."""
