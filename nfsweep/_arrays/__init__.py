"""Where the elements are, what each radiates, and which way it faces."""
