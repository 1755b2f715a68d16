"""Audio files: what kind each is, where its parts lie, and the two libraries that decode them."""
