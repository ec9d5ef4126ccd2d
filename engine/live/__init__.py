"""The sliding window: from a stream of sound to frames and events."""
