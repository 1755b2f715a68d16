"""Where the notes of a recording begin."""
