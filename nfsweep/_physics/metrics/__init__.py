"""Figures of merit of a beam, from a grid or with none."""
