id: sale_stats_publisher
label: SALE Statistics Publisher
category: '[SALE]'
flags: [python]

parameters:
-   id: endpoint
    label: Monitor
    dtype: string
    default: tcp://127.0.0.1:5556
-   id: curve_key_file
    label: CURVE Key File
    dtype: file_open
    default: ''
    hide: part

inputs:
-   domain: message
    id: stats

asserts:
- ${ str(endpoint).startswith(('tcp://', 'ipc://')) }

templates:
    imports: from gnuradio import sale
    make: sale.stats_publisher(endpoint=${endpoint}, curve_key_file=${curve_key_file})

documentation: |-
    Sends a MAC's statistics to `sale monitor`. Either may start first, and a slow or absent monitor never holds the node up.

    Input:
        stats: from the MAC's stats.

    Parameters:
        Monitor: the monitor's --bind endpoint.
        CURVE Key File: the monitor's --curve-key-file, if it has one.

    No parameter can change while the flowgraph runs.

file_format: 1
