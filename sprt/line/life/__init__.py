"""A lot's life around its test: its opening, its series, its re-inspection and its fate."""
