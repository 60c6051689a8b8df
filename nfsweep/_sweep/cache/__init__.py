"""Finished work, found by what it depends on."""
