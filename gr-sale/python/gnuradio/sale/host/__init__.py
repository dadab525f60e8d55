"""The host's side of a node: its Ethernet, IP and UDP traffic.

settings    `HostSettings`
subnet      `Subnet`: which IP address is which node
routes      `Routes`: the gateway that Linux chooses for a packet
ethernet    `EthernetLink`: frames to payloads and back
interface   `Interface`: opens a TUN or a TAP
port_block  `PortBlock`: trades PDUs with a file descriptor
"""
