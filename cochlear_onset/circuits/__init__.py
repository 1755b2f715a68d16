"""A description made into Brian2 objects and arrays, once: values, wiring, and which cells to run."""
