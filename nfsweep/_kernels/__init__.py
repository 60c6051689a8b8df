"""The sums behind `field`. Lengths are in wavelengths here, and phases in turns."""
