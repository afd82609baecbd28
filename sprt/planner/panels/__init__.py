"""The planner's further panels. Each task takes a plan and options, and returns `blocks`."""
