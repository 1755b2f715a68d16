"""How well predicted spikes agree with recorded ones."""
