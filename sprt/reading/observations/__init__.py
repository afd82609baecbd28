"""A table's cells into observations, and faults where a row yields none."""
