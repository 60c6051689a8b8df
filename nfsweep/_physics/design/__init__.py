"""From a wanted field back to the weights."""
