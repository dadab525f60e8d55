id: sale_burst_transmitter
label: SALE Burst Transmitter
category: '[SALE]'
flags: [python]

parameters:
-   id: fec
    label: Coding
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['Off', Convolutional]

inputs:
-   domain: message
    id: packets

outputs:
-   domain: message
    id: bursts

templates:
    imports: from gnuradio import sale
    make: |-
        sale.burst_transmitter(
            fec=${fec},
        )

documentation: |-
    Modulates each packet as one burst of root-raised-cosine QPSK, at 2 samples per symbol and a magnitude of at most 0.9.

    Input:
        packets: PDUs of 1 to 8192 bytes. Others are dropped and counted.

    Output:
        bursts: PDUs of complex samples, with the same metadata. PDU to Tagged Stream makes a stream of them.

    Parameters:
        Coding: the rate-1/2 code doubles a burst's length, and works at a signal some 8 dB weaker.

    No parameter can change while the flowgraph runs.

file_format: 1
