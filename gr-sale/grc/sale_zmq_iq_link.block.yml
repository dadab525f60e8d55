id: sale_zmq_iq_link
label: SALE ZMQ IQ Link
category: '[SALE]'
flags: [python]

parameters:
-   id: address
    label: Node ID
    dtype: int
    default: '1'
-   id: samp_rate
    label: Sample Rate
    dtype: real
    default: samp_rate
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
-   domain: stream
    label: out
    dtype: complex
-   domain: message
    id: status
    optional: true

asserts:
- ${ 0 <= frame_slots <= 10000 }
- ${ 0 <= address <= 65534 }
- ${ 1 <= samp_rate <= 1e10 }
- ${ str(endpoint).startswith(('tcp://', 'ipc://')) }

templates:
    imports: from gnuradio import sale
    make: |-
        sale.zmq_iq_link(
            address=${address},
            samp_rate=${samp_rate},
            endpoint=${endpoint},
            curve_key_file=${curve_key_file},
            frame_slots=${frame_slots},
        )

documentation: |-
    Joins SALE Air Interface to `sale channel --phy iq`, in place of a radio. Either may start first. The channel sets the pace.

    Input:
        tx: from the air interface's bursts.

    Outputs:
        out: what this node hears, to the air interface's input.
        status: to the MAC's status. It speaks once a second while there is no channel.

    Parameters:
        Node ID: this node's place in the channel's topology.
        Sample Rate: the channel's --samp-rate.
        Channel: the channel's --bind endpoint.
        CURVE Key File: the channel's --curve-key-file, if it has one.
        Slots per Frame: the MAC's, if that is shorter than the channel's. Otherwise 0.

    No parameter can change while the flowgraph runs.

file_format: 1
