"""Where sound comes from and goes to, and the sampler bank that listens to it."""
