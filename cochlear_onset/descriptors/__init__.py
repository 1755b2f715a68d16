"""Descriptors of a sound, as scikit-learn transformers."""
