"""Codewords, and what hardware does to them."""
