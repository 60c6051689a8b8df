"""From text to a typed config."""
