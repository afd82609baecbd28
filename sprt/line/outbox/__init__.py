"""Telling other systems of decisions and dispositions, each at least once and in order."""
