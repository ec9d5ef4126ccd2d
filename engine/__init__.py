"""Sparse Fourier recovery, and the music that is read from it."""
