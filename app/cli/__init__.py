"""The `aliquot` command: one module for each of its subcommands."""
