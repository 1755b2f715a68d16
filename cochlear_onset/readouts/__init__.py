"""Spikes made into answers: fingerprints, maps, onsets and spike files."""
