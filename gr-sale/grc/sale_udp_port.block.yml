id: sale_udp_port
label: SALE UDP Port
category: '[SALE]'
flags: [python]

parameters:
-   id: in_port
    label: Port In
    dtype: int
    default: '52001'
-   id: out_port
    label: Port Out
    dtype: int
    default: '52002'

inputs:
-   domain: message
    id: in
    optional: true

outputs:
-   domain: message
    id: out
    optional: true

asserts:
- ${ 0 <= in_port <= 65535 }
- ${ 0 <= out_port <= 65535 }
- ${ in_port != out_port }

templates:
    imports: from gnuradio import sale
    make: sale.udp_port(in_port=${in_port}, out_port=${out_port})

documentation: |-
    Trades payloads with programs on this machine, a datagram each, and needs no privilege.

    Input:
        in: from the MAC's app_out.

    Output:
        out: to the MAC's app_in. Payloads go to the MAC's Default Destination.

    Parameters:
        Port In: the port of 127.0.0.1 on which this block listens, or 0 for none.
        Port Out: the port of 127.0.0.1 to which it sends, or 0 for none.

    No parameter can change while the flowgraph runs.

file_format: 1
