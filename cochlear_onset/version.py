# Cached results are keyed by this version: raise it with any change that alters a result.
__version__ = "0.10.0"
