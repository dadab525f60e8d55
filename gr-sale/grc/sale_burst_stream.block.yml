id: sale_burst_stream
label: SALE Bursts to Stream
category: '[SALE]'
flags: [python]

parameters:
-   id: gap_samples
    label: Gap (samples)
    dtype: int
    default: '4096'

inputs:
-   domain: message
    id: bursts

outputs:
-   domain: stream
    dtype: complex

asserts:
- ${ 0 <= gap_samples <= 10000000 }

templates:
    imports: from gnuradio import sale
    make: sale.burst_stream(gap_samples=${gap_samples})
    callbacks:
    - set_gap_samples(${gap_samples})

documentation: |-
    Lays bursts end to end with silence between, so that stock blocks such as the Channel Model can stand between SALE Burst Transmitter and SALE Burst Receiver. Unlike PDU to Tagged Stream, it takes a burst of any length and lets no filter keep the last one.

    Input:
        bursts: PDUs of complex samples. Their tx_time is ignored. Up to 67 million samples may wait; more are dropped and counted.

    Output:
        out: the samples. It stands still while no burst waits, and ends after the block that feeds it has.

    Parameters:
        Gap: zeros before the first burst and after each. Make it longer than the delay of all filters, and the receiver's batch time, together.

    While the flowgraph runs, Gap can change.

file_format: 1
