"""What each key should be tuned to: instruments, temperaments, and the stretch that a piano needs."""
