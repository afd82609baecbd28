"""`sprt planner`: a local page that asks the library what its commands would."""
