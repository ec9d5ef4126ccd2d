"""What is kept of a performance: its notes as MIDI or CSV, and its sound as a tone recording."""
