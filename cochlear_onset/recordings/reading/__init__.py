"""Recordings from tables, DataFrames, Neo objects and current-clamp files."""
