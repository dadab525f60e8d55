id: sale_stream_tap
label: SALE Stream Tap
category: '[SALE]'
flags: [python]

inputs:
-   domain: stream
    dtype: complex

outputs:
-   domain: stream
    dtype: complex

templates:
    imports: from gnuradio import sale
    make: sale.stream_tap()

documentation: |-
    Put it between a radio and whatever only watches its samples: a plot, a Head, a File Sink. Wired straight to the radio, a block that ends would end the radio, and a slow one would hold it up.

    Input:
        in: the radio's samples, which it always takes at once.

    Output:
        out: the same, with their tags. When 4 million wait, more are dropped with a warning.

file_format: 1
