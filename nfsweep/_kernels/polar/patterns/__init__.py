"""Elements with a pattern or a polarisation: their terms, and where those are smooth."""
