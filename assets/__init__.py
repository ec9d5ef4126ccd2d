"""The icon and the desktop entry."""
