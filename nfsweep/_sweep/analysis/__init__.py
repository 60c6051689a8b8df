"""What follows from a stored sweep: r_b, α and the means of its measures."""
