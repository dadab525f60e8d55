"""A module for each subcommand of `sale`, with its `command`. `main` finds them by name."""
