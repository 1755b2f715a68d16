"""Splits, scores and sweeps."""
