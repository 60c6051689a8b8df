"""What a case can compute: our functions and the user's, resolved by their arguments' names."""
