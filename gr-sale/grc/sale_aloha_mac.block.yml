id: sale_aloha_mac
label: Slotted Aloha MAC
category: '[SALE]'
flags: [python]

parameters:
-   id: address
    label: Node ID
    dtype: int
    default: '1'
-   id: access_probability
    label: Access Probability
    dtype: real
    default: '0.05'
-   id: steered
    label: Steered
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: frame_slots
    label: Slots per Frame
    dtype: int
    default: '100'
-   id: destination
    label: Default Destination
    dtype: int
    default: '65535'
    hide: part
-   id: queue_limit
    label: Queue Limit
    dtype: int
    default: '256'
    hide: part
-   id: seed
    label: Seed
    dtype: int
    default: '-1'
    hide: part
-   id: network
    label: Network ID
    category: Packets
    dtype: int
    default: '0'
    hide: part
-   id: packet_bytes
    label: Packet Size
    category: Packets
    dtype: int
    default: '250'
    hide: part
-   id: key_file
    label: Key File
    category: Packets
    dtype: file_open
    default: ''
    hide: part

inputs:
-   domain: message
    id: app_in
    optional: true
-   domain: message
    id: phy_in
    optional: true
-   domain: message
    id: clock
    optional: true
-   domain: message
    id: decision
    optional: true
    hide: ${ not steered }
-   domain: message
    id: status
    optional: true

outputs:
-   domain: message
    id: app_out
    optional: true
-   domain: message
    id: phy_out
    optional: true
-   domain: message
    id: stats
    optional: true
-   domain: message
    id: report
    optional: true
    hide: ${ not steered }

asserts:
- ${ 0 <= address <= 65534 }
- ${ 0 <= access_probability <= 1 }
- ${ 1 <= frame_slots <= 10000 }
- ${ 0 <= destination <= 65535 }
- ${ 1 <= queue_limit <= 65536 }
- ${ -1 <= seed < 2**63 }
- ${ 0 <= network <= 65535 }
- ${ 72 <= packet_bytes <= 8192 }

templates:
    imports: from gnuradio import sale
    make: |-
        sale.aloha_mac(
            address=${address},
            access_probability=${access_probability},
            steered=${steered},
            frame_slots=${frame_slots},
            destination=${destination},
            queue_limit=${queue_limit},
            seed=${seed} if ${seed} != -1 else None,
            network=${network},
            packet_bytes=${packet_bytes},
            key_file=${key_file},
        )
    callbacks:
    - set_access_probability(${access_probability})
    - set_destination(${destination})

documentation: |-
    Slotted Aloha at a fixed probability. Steered, it takes each frame's probability from other blocks: wire report -> SALE Election -> SALE RIM -> SALE PI Controller -> decision, and swap any of the three for your own.

    Inputs:
        app_in: PDUs of up to 1,500 bytes, or strings, which are sent as UTF-8. The meta key "destination" overrides the default.
        phy_in: packets heard, as PDUs, and the ticks of a ZMQ Link or a Slot Timer.
        clock: with neither of those, any message here starts a frame.
        decision: a dict with at least "map". Send one for each report.
        status: from a ZMQ link, so that the statistics can say when the channel has gone.

    Outputs:
        app_out: payloads received, with the meta keys "source", "destination" and, if the PHY measures it, "snr_db".
        phy_out: packets to send, as PDUs with the meta key "slot".
        stats: a dict each frame, with role, parent, degree, map, rim and the counters.
        report: a dict each frame, with the headers heard and the count of idle slots.

    Parameters:
        Node ID: from 0 to 65534, and unique in the network.
        Access Probability: the chance of sending in a slot. If steered, in the first frame.
        Steered: shows the report and decision ports.
        Slots per Frame: the MAP changes once a frame. Use 200 where nodes have 50 neighbours.
        Default Destination: a node ID, or 65535 for broadcast.
        Queue Limit: payloads that may wait. Any more are dropped and counted, with a warning.
        Seed: fixes the slots drawn. With -1 each run differs.
        Network ID: packets of other networks are ignored.
        Packet Size: in bytes. Each fills one slot.
        Key File: a secret shared by all nodes, with which they sign and check every packet.

    While the flowgraph runs, Default Destination and, unless steered, Access Probability can change; the other parameters cannot.

file_format: 1
