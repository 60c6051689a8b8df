"""The field of an array, wherever it is asked for."""
