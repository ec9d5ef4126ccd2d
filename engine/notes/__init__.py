"""From recovered tones to the notes that made them."""
