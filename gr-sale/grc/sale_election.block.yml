id: sale_election
label: SALE Election
category: '[SALE]'
flags: [python]

parameters:
-   id: address
    label: Node ID
    dtype: int
    default: '1'
-   id: set_point
    label: RIM Set Point
    dtype: real
    default: '2.0'
    hide: part

inputs:
-   domain: message
    id: report

outputs:
-   domain: message
    id: standing

asserts:
- ${ 0 <= address <= 65534 }
- ${ 0.1 <= set_point <= 10 }

templates:
    imports: from gnuradio import sale
    make: |-
        sale.election(
            address=${address},
            set_point=${set_point},
        )
    callbacks:
    - set_set_point(${set_point})

documentation: |-
    Keeps the neighbour table, runs discovery, elects a parent and validates the leadership.

    Input:
        report: from a steered Slotted Aloha MAC.

    Output:
        standing: a dict with role, parent, declaring, map, neighbour_maps, claimed_degree and target_map, which is nil for a leader.

    Parameters:
        Node ID: the same as the MAC's.
        RIM Set Point: a follower that stays over 1% above it declares leadership.

    While the flowgraph runs, RIM Set Point can change; the other parameters cannot.

file_format: 1
