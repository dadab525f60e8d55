id: sale_zmq_link
label: SALE ZMQ Link
category: '[SALE]'
flags: [python, throttle]

parameters:
-   id: address
    label: Node ID
    dtype: int
    default: '1'
-   id: endpoint
    label: Channel
    dtype: string
    default: tcp://127.0.0.1:5555
-   id: curve_key_file
    label: CURVE Key File
    dtype: file_open
    default: ''
    hide: part
-   id: frame_slots
    label: Slots per Frame
    dtype: int
    default: '0'
    hide: part

inputs:
-   domain: message
    id: tx

outputs:
-   domain: message
    id: rx
-   domain: message
    id: status
    optional: true

asserts:
- ${ 0 <= frame_slots <= 10000 }
- ${ 0 <= address <= 65534 }
- ${ str(endpoint).startswith(('tcp://', 'ipc://')) }

templates:
    imports: from gnuradio import sale
    make: |-
        sale.zmq_link(
            address=${address},
            endpoint=${endpoint},
            curve_key_file=${curve_key_file},
            frame_slots=${frame_slots},
        )

documentation: |-
    Joins a MAC to the collision channel of `sale channel`, in place of a PHY and a radio. Either may start first. The channel sets the pace.

    Input:
        tx: from the MAC's phy_out.

    Outputs:
        rx: to the MAC's phy_in. It carries the packets heard and the MAC's ticks.
        status: to the MAC's status. It speaks once a second while there is no channel.

    Parameters:
        Node ID: this node's place in the channel's topology.
        Channel: the channel's --bind endpoint.
        CURVE Key File: the channel's --curve-key-file, if it has one.
        Slots per Frame: the MAC's, if that is shorter than the channel's. Otherwise 0.

    No parameter can change while the flowgraph runs.

file_format: 1
