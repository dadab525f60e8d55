"""The IQ channel: its physics, which needs no sockets, and its lock-step server."""
