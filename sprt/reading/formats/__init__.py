"""Bytes into rows, with no knowledge of which rows or columns are data."""
