"""Seeded experiments that measure the claims of the paper."""
