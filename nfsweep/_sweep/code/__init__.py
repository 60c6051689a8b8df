"""Users' functions: how they are loaded, told apart and sent to workers."""
