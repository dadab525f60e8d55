id: sale_stats_history
label: SALE Statistics History
category: '[SALE]'
flags: [python]

parameters:
-   id: key
    label: Statistic
    dtype: string
    default: map
-   id: addresses
    label: Node IDs
    dtype: int_vector
    default: '[1]'
-   id: frames
    label: Frames
    dtype: int
    default: '256'

inputs:
-   domain: message
    id: stats

outputs:
-   domain: stream
    dtype: float
    vlen: ${ frames }
    multiplicity: ${ len(addresses) }

asserts:
- ${ 1 <= len(addresses) <= 10 }
- ${ 2 <= frames <= 10000 }

templates:
    imports: from gnuradio import sale
    make: sale.stats_history(key=${key}, addresses=${addresses}, frames=${frames})

documentation: |-
    Keeps the recent history of one statistic, for a QT GUI Vector Sink to draw as scrolling curves.

    Input:
        stats: from any number of MACs.

    Outputs:
        One for each node: a vector with the newest frame last, and zeros before the first.

    Parameters:
        Statistic: any number in the statistics, such as map, rim, degree or missed_slots. True is drawn as 1, and false and nil as 0.
        Node IDs: the nodes to draw, in the order of the outputs.
        Frames: the length of each vector. Give the sink the same. A power of two suits GNU Radio's buffers.

    No parameter can change while the flowgraph runs.

file_format: 1
