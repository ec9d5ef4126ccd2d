"""Price and Song's continuous sparse Fourier transform."""
