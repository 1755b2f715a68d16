"""The probes' measures, applied to recorded cells."""
