"""What a model is: its sections, their checks and model files. Nothing here runs one."""
