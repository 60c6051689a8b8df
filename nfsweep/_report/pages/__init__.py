"""The HTML pages of reports, and their tables."""
