"""The host's side of a node: its IP and UDP traffic.

settings    `HostSettings`
subnet      `Subnet`: which address is which node
tun         `open_tun`
port_block  `PortBlock`: trades PDUs with a file descriptor
"""
