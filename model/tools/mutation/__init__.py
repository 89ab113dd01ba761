"""Measuring the tests by the faults that they catch."""
