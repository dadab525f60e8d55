id: sale_collision_channel
label: SALE Collision Channel
category: '[SALE]'
flags: [python, throttle]

parameters:
-   id: nodes
    label: Nodes
    dtype: int
    default: '3'
-   id: links
    label: Links
    dtype: raw
    default: '[(0, 1), (1, 2)]'
-   id: slot_time_s
    label: Slot Time (s)
    dtype: real
    default: '0.001'
-   id: loss
    label: Loss
    dtype: real
    default: '0.0'

inputs:
-   domain: message
    id: tx
    multiplicity: ${ nodes }

outputs:
-   domain: message
    id: rx
    multiplicity: ${ nodes }

asserts:
- ${ 2 <= nodes <= 32 }
- ${ all(a != b for a, b in links) }
- ${ set(sum(map(tuple, links), ())) <= set(range(nodes)) }
- ${ 0.000001 <= slot_time_s <= 0.02 }
- ${ 0 <= loss <= 1 }

templates:
    imports: from gnuradio import sale
    make: |-
        sale.collision_channel(
            nodes=${nodes},
            links=${links},
            slot_time_s=${slot_time_s},
            loss=${loss},
        )
    callbacks:
    - set_slot_time_s(${slot_time_s})
    - set_loss(${loss})

documentation: |-
    The collision channel, inside the flowgraph. A node hears a packet if it is silent and exactly one of its neighbours sends.

    Inputs:
        tx0, tx1...: each from a MAC's phy_out.

    Outputs:
        rx0, rx1...: each to the same MAC's phy_in. They carry the packets heard and the MAC's ticks, 25 slots at a time.

    Parameters:
        Nodes: how many pairs of ports there are. Connect them all.
        Links: the pairs of port numbers that hear each other, such as the edges of a networkx graph.
        Slot Time: the pace. A slower machine takes longer, and loses nothing.
        Loss: the chance that a packet with no collision is lost all the same.

    While the flowgraph runs, Slot Time and Loss can change; the other parameters cannot.

file_format: 1
