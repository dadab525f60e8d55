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
-   id: burst_version
    label: Burst Version
    dtype: int
    default: '2'
    hide: part

inputs:
-   domain: message
    id: packets

outputs:
-   domain: message
    id: bursts

asserts:
- ${ 1 <= burst_version <= 2 }

templates:
    imports: from gnuradio import sale
    make: |-
        sale.burst_transmitter(
            fec=${fec},
            burst_version=${burst_version},
        )

documentation: |-
    Modulates each packet as one burst of root-raised-cosine QPSK, at 2 samples per symbol and a magnitude of at most 0.9.

    Input:
        packets: PDUs of 1 to 8192 bytes. Others are dropped and counted.

    Output:
        bursts: PDUs of complex samples, with the same metadata. SALE Bursts to Stream makes a stream of them.

    Parameters:
        Coding: the rate-1/2 code doubles a burst's length, and works at a signal some 8 dB weaker.
        Burst Version: the newest to send. 1 lets nodes that know no other decode coded bursts.

    No parameter can change while the flowgraph runs.

file_format: 1
