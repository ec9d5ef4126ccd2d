"""A technician's job on one piano: measure it, tune it, report on it. Plain Python; the window only shows it."""
