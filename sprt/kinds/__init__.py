"""The kinds of test. Each folder here that defines `KIND` is in the registry, `sprt.plan.kind`."""

# `Plan` gathers every kind's keys as it loads, so no kind may be half loaded at that moment.
import sprt.plan  # noqa: F401
