"""Rows into a table: its header, the role of each column, and which rows are data."""
