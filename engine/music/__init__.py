"""Pitches, chords, temperaments and instruments."""
