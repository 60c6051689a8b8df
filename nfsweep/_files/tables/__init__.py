"""Weights and positions from users' tables and arrays."""
