"""Finding lots, and a supplier's history, beside the line and without replaying any lot."""
