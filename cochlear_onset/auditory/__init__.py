"""A built circuit hears a sound: its level, the cochlea and nerve, blocks, and the response."""
