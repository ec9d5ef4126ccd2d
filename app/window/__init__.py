"""The desktop window: a shell, six pages, and the widgets that they share."""
