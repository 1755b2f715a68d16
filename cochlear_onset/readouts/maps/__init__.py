"""The spikes of a note as maps of time and frequency, and what is read from them."""
