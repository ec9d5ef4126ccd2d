"""The live pipeline at work: on a device while the window watches, or over a file."""
