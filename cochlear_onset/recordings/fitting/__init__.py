"""The search for values that make a model explain recorded spikes."""
