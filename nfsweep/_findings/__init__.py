"""The study of what the paper's result means."""
