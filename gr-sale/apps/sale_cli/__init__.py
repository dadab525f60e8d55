"""The `sale` command. `main.main` is its entry point, and all else here is internal."""
