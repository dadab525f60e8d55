"""The `sale` command."""
