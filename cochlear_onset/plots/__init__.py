"""Figures and the report. Each ``plot_*`` returns its figure and never shows it."""
