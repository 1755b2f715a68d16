"""Audio files, data sets and synthetic notes."""
