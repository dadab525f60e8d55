"""The SALE protocol, with no I/O."""
