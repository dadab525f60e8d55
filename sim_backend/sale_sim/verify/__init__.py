"""The implementation, checked against the paper's numbers."""
