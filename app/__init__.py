"""The commands, the window, and the files that users keep."""
