"""A whole network on one machine: this process is the channel, and each node is another."""
