"""Recorded cells: reading them, predicting their spikes, scoring that, and fitting a model to them."""
