"""The Signal page: what the samplers took, and what was recovered from it."""
