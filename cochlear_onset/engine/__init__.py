"""Running a Brian2 network: devices, the build cache, workers. Nothing here knows a model."""
