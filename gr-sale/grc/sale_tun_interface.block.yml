id: sale_tun_interface
label: SALE TUN Interface
category: '[SALE]'
flags: [python]

parameters:
-   id: ifname
    label: Interface
    dtype: string
    default: sale0
-   id: ip
    label: Address/Prefix
    dtype: string
    default: 10.0.0.1/24
-   id: destination
    label: Default Destination
    dtype: int
    default: '65535'
    hide: part

inputs:
-   domain: message
    id: in

outputs:
-   domain: message
    id: out

asserts:
- ${ 1 <= len(str(ifname)) <= 15 }
- ${ '/' in str(ip) }
- ${ 0 <= destination <= 65535 }

templates:
    imports: from gnuradio import sale
    make: sale.tun_interface(name=${ifname}, ip=${ip}, destination=${destination})

documentation: |-
    Makes an IPv4 interface on Linux, in which the host part of an address is a node's ID. Neighbours need no ARP and no routes, and a packet whose route has a gateway goes to the gateway's node. Making it takes CAP_NET_ADMIN.

    Set the MAC's Queue Limit to about 12, or TCP will fill the queue and delay everything else.

    Input:
        in: from the MAC's app_out.

    Output:
        out: to the MAC's app_in. Each IP packet has its node in the meta key "destination".

    Parameters:
        Interface: its name, of up to 15 characters.
        Address/Prefix: this node's. The host part must be the MAC's Node ID.
        Default Destination: the node for packets that leave the subnet by a route with no gateway. With 65535, such packets are dropped.

    No parameter can change while the flowgraph runs.

file_format: 1
