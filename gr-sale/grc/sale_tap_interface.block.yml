id: sale_tap_interface
label: SALE TAP Interface
category: '[SALE]'
flags: [python]

parameters:
-   id: address
    label: Node ID
    dtype: int
    default: '1'
-   id: ifname
    label: Interface
    dtype: string
    default: sale0
-   id: ip
    label: Address/Prefix
    dtype: string
    default: ''

inputs:
-   domain: message
    id: in

outputs:
-   domain: message
    id: out

asserts:
- ${ 0 <= address <= 65534 }
- ${ 1 <= len(str(ifname)) <= 15 }

templates:
    imports: from gnuradio import sale
    make: sale.tap_interface(address=${address}, name=${ifname}, ip=${ip})

documentation: |-
    Makes an Ethernet interface on Linux, with an MTU of 1,500. It reaches one hop, and a routing daemon such as babeld can run over it. Making it takes CAP_NET_ADMIN.

    Set the MAC's Queue Limit to about 24, or TCP will fill the queue and delay everything else. A full frame is two payloads, so the limit must be at least 2.

    Input:
        in: from the MAC's app_out. It needs the meta key "source".

    Output:
        out: to the MAC's app_in. Each payload has its node in the meta key "destination".

    Parameters:
        Node ID: the MAC's. The Ethernet address is 02:53:41:4c, followed by its two bytes.
        Interface: its name, of up to 15 characters.
        Address/Prefix: any IPv4 address for the interface, or empty for none.

    No parameter can change while the flowgraph runs.

file_format: 1
