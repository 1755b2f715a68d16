"""Work on many sounds: options, the cache, workers, Dask and progress. It knows no Brian2."""
