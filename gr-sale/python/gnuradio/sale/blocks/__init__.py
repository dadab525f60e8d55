"""One block per module, named like its class."""
