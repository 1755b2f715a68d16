"""A description made to run: the cochlea, the nerve, the circuit and its response."""
