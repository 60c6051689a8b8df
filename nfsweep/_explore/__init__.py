"""The explorer: a live beam or a stored sweep as a page, in a browser or a notebook."""
