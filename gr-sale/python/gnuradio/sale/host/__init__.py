"""How programs on the host reach the MAC: a TUN interface, or UDP ports."""
