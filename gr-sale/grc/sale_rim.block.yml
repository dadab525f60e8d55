id: sale_rim
label: SALE RIM
category: '[SALE]'
flags: [python]

inputs:
-   domain: message
    id: standing

outputs:
-   domain: message
    id: measurement

templates:
    imports: from gnuradio import sale
    make: sale.rim()

documentation: |-
    Computes the radio intensity metric: the sum over the neighbours j of q / (1 - q_j) + q_j / (1 - q), where q is the node's own MAP.

    Input:
        standing: from SALE Election.

    Output:
        measurement: the same dict with "rim" added.

file_format: 1
