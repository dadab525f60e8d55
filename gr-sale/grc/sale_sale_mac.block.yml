id: sale_sale_mac
label: SALE MAC
category: '[SALE]'
flags: [python]

parameters:
-   id: address
    label: Node ID
    dtype: int
    default: '1'
-   id: policy
    label: Policy
    dtype: string
    default: sale
    options: [sale, proportional-fair, fixed, heuristic, sale-as-printed, sale-demand, tdma]
    option_labels: [SALE, Proportional fair, Fixed, Heuristic, SALE as printed, SALE on demand, TDMA]
-   id: policy_options
    label: Policy Options
    dtype: raw
    default: '{}'
    hide: part
-   id: start_map
    label: Start MAP
    dtype: real
    default: '0.05'
    hide: part
-   id: gain_scale
    label: Gain Scale
    dtype: real
    default: '1.0'
    hide: part
-   id: set_point
    label: RIM Set Point
    dtype: real
    default: '2.0'
    hide: part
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

asserts:
- ${ 0 <= address <= 65534 }
- ${ 0 <= start_map <= 1 }
- ${ 0.001 <= gain_scale <= 100 }
- ${ 0.1 <= set_point <= 10 }
- ${ 1 <= frame_slots <= 10000 }
- ${ 0 <= destination <= 65535 }
- ${ 1 <= queue_limit <= 65536 }
- ${ -1 <= seed < 2**63 }
- ${ 0 <= network <= 65535 }
- ${ 72 <= packet_bytes <= 8192 }

templates:
    imports: from gnuradio import sale
    make: |-
        sale.sale_mac(
            address=${address},
            policy=${policy},
            policy_options=${policy_options},
            start_map=${start_map},
            gain_scale=${gain_scale},
            set_point=${set_point},
            frame_slots=${frame_slots},
            destination=${destination},
            queue_limit=${queue_limit},
            seed=${seed} if ${seed} != -1 else None,
            network=${network},
            packet_bytes=${packet_bytes},
            key_file=${key_file},
        )
    callbacks:
    - set_start_map(${start_map})
    - set_gain_scale(${gain_scale})
    - set_set_point(${set_point})
    - set_destination(${destination})

documentation: |-
    Slotted Aloha that tunes its own medium access probability (MAP). Nodes elect local leaders, and each leader holds its radio intensity metric (RIM) at the set point.

    Inputs:
        app_in: PDUs of up to 1,500 bytes, or strings, which are sent as UTF-8. The meta key "destination" overrides the default.
        phy_in: packets heard, as PDUs, and the ticks of a ZMQ Link or a Slot Timer.
        clock: with neither of those, any message here starts a frame.
        status: from a ZMQ link, so that the statistics can say when the channel has gone.

    Outputs:
        app_out: payloads received, with the meta keys "source", "destination" and, if the PHY measures it, "snr_db".
        phy_out: packets to send, as PDUs with the meta key "slot".
        stats: a dict each frame, with role, parent, degree, map, rim and the counters.

    Parameters:
        Node ID: from 0 to 65534, and unique in the network.
        Policy: SALE or a baseline from the list. Or type the name of your own, as FILE.py:Class or package.module:Class. Running the flowgraph runs that code.
        Policy Options: a dict for the policy, such as {"cycle": 4} for TDMA.
        Start MAP: the first frame's, which the fixed policy keeps.
        Gain Scale: multiplies both of the paper's PI gains.
        RIM Set Point: 2 is the highest that is sure to be stable.
        Slots per Frame: the MAP changes once a frame. Use 200 where nodes have 50 neighbours.
        Default Destination: a node ID, or 65535 for broadcast.
        Queue Limit: payloads that may wait. Any more are dropped and counted, with a warning.
        Seed: fixes the slots drawn. With -1 each run differs.
        Network ID: packets of other networks are ignored.
        Packet Size: in bytes. Each fills one slot.
        Key File: a secret shared by all nodes, with which they sign and check every packet.

    While the flowgraph runs, Gain Scale, RIM Set Point, Default Destination and, under the fixed policy, Start MAP can change; the other parameters cannot.

file_format: 1
