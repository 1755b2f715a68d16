"""The experiments that a physiologist runs on a cell: stimuli, protocols and their measures."""
