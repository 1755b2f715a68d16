"""From a model's description through the cochlea, the nerve and the onset neurons to a fingerprint."""
