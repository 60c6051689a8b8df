"""The sum along rays from the origin: interpolation in 1/r, and equivalent sources."""
