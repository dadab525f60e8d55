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

inputs:
-   domain: message
    id: tx

outputs:
-   domain: stream
    label: out
    dtype: complex

asserts:
- ${ 0 <= address <= 65534 }
- ${ samp_rate >= 1 }
- ${ str(endpoint).startswith(('tcp://', 'ipc://')) }

templates:
    imports: from gnuradio import sale
    make: |-
        sale.zmq_iq_link(
            address=${address},
            samp_rate=${samp_rate},
            endpoint=${endpoint},
            curve_key_file=${curve_key_file},
        )

documentation: |-
    Joins SALE Air Interface to `sale channel --phy iq`, in place of a radio. Either may start first. The channel sets the pace.

    Input:
        tx: from the air interface's bursts.

    Output:
        out: what this node hears, to the air interface's input.

    Parameters:
        Node ID: this node's place in the channel's topology.
        Sample Rate: the channel's --samp-rate.
        Channel: the channel's --bind endpoint.
        CURVE Key File: the channel's --curve-key-file, if it has one.

file_format: 1
