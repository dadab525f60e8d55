id: sale_stream_sender
label: SALE Stream Sender
category: '[SALE]'
flags: [python]

parameters:
-   id: peer
    label: Peer ID
    dtype: int
    default: '2'
-   id: stream_id
    label: Stream ID
    dtype: int
    default: '0'
    hide: part
-   id: patience_slots
    label: Patience (slots)
    dtype: int
    default: '20000'
    hide: part
-   id: ends_flowgraph
    label: Ends Flowgraph
    dtype: bool
    default: 'True'
    hide: part

inputs:
-   domain: stream
    label: bytes
    dtype: byte
-   domain: message
    id: in
-   domain: message
    id: stats

outputs:
-   domain: message
    id: out

asserts:
- ${ 0 <= peer <= 65534 }
- ${ 0 <= stream_id <= 255 }
- ${ 100 <= patience_slots <= 1000000000 }

templates:
    imports: from gnuradio import sale
    make: |-
        sale.stream_sender(
            peer=${peer},
            stream_id=${stream_id},
            patience_slots=${patience_slots},
            ends_flowgraph=${ends_flowgraph},
        )

documentation: |-
    Sends a stream of bytes to a Stream Receiver on another node, and holds its source back to the pace of the air and of the far end. If the peer is lost or restarts, it logs an error and ends.

    Inputs:
        bytes: the stream. It ends when its source does.
        in: from the MAC's app_out. Other traffic there is ignored.
        stats: from the MAC's stats, which are this block's clock.

    Outputs:
        out: to the MAC's app_in.

    Parameters:
        Peer ID: the node at the other end.
        Stream ID: the same at both ends. It tells apart streams from one node to one peer.
        Patience: the same at both ends. The peer is lost after this many slots with no word from it.
        Ends Flowgraph: end the MAC and all behind it, once every stream there is whole or has failed.

    No parameter can change while the flowgraph runs.

file_format: 1
