"""Naming instruments: data sets, methods, training, classifier files, scores and sweeps."""
