"""Brian2 on a device: generated code, builds and the running program."""
