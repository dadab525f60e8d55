id: sale_air_interface
label: SALE Air Interface
category: '[SALE]'
flags: [python]

parameters:
-   id: address
    label: Node ID
    dtype: int
    default: '1'
-   id: samp_rate
    label: Sample Rate
    dtype: real
    default: samp_rate
-   id: slot_time_s
    label: Slot Time (s)
    dtype: real
    default: '0.002'
-   id: guard_time_s
    label: Guard Time (s)
    dtype: real
    default: '0.0'
    hide: part
-   id: fec
    label: Coding
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['Off', Convolutional]
-   id: sync
    label: Sync
    dtype: enum
    default: air
    options: [air, device]
    option_labels: [By air, Device clock]
-   id: lead_time_s
    label: Lead Time (s)
    dtype: real
    default: '0.04'
-   id: min_lead_s
    label: Least Lead Time (s)
    dtype: real
    default: '0.0'
    hide: part
-   id: tick_slots
    label: Slots per Tick
    dtype: int
    default: '1'
    hide: part
-   id: network
    label: Network ID
    dtype: int
    default: '0'
    hide: part
-   id: packet_bytes
    label: Packet Size
    dtype: int
    default: '250'
    hide: part
-   id: key_file
    label: Key File
    dtype: file_open
    default: ''
    hide: part
-   id: burst_version
    label: Burst Version
    dtype: int
    default: '2'
    hide: part
-   id: max_lead_s
    label: Longest Lead Time (s)
    dtype: real
    default: '0.0'
    hide: part
-   id: idle_pause_s
    label: Idle Pause (s)
    dtype: real
    default: '0.0'
    hide: part
-   id: batches
    label: Batches
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']

inputs:
-   domain: stream
    label: in
    dtype: complex
-   domain: message
    id: tx
-   domain: message
    id: status
    optional: true

outputs:
-   domain: message
    id: rx
-   domain: message
    id: bursts
    optional: true
-   domain: message
    id: symbols
    optional: true

asserts:
- ${ 0 <= address <= 65534 }
- ${ 1 <= samp_rate <= 1e10 }
- ${ 0 <= guard_time_s < slot_time_s }
- ${ 0.000001 <= slot_time_s <= 60 }
- ${ 0 <= guard_time_s <= 60 }
- ${ 0 <= lead_time_s <= 60 }
- ${ 0 <= min_lead_s <= 60 }
- ${ min_lead_s < lead_time_s }
- ${ 1 <= tick_slots <= 10000 }
- ${ 0 <= network <= 65535 }
- ${ 72 <= packet_bytes <= 8192 }
- ${ 1 <= burst_version <= 2 }
- ${ 0 <= max_lead_s <= 60 }
- ${ 0 <= idle_pause_s <= 1 }

templates:
    imports: from gnuradio import sale
    make: |-
        sale.air_interface(
            address=${address},
            samp_rate=${samp_rate},
            slot_time_s=${slot_time_s},
            guard_time_s=${guard_time_s} or None,
            fec=${fec},
            sync='${sync}',
            lead_time_s=${lead_time_s},
            min_lead_s=${min_lead_s},
            tick_slots=${tick_slots},
            network=${network},
            packet_bytes=${packet_bytes},
            key_file=${key_file},
            burst_version=${burst_version},
            max_lead_s=${max_lead_s},
            idle_pause_s=${idle_pause_s},
            batches=${batches},
        )

documentation: |-
    All that lies between a MAC and a radio: it does the work of the slot timer, the burst transmitter and the burst receiver.

    Inputs:
        in: the radio's samples, with an rx_time tag at the start and after any gap.
        tx: from the MAC's phy_out.
        status: dicts from the radio. `now` is its time, in UHD's form. Whole numbers go into the MAC's statistics.

    Outputs:
        rx: to the MAC's phy_in.
        bursts: PDUs of samples, for the radio to send at their tx_time.
        symbols: for a QT GUI Constellation Sink, up to 1024 symbols of a decoded burst, at unit power, ten times a second at most.

    Parameters:
        Sample Rate, Slot Time, Guard Time: the same on every node. A guard of 0 means all that a burst leaves of its slot.
        Coding: the rate-1/2 code doubles a burst's length. The receiver takes either kind.
        Burst Version: the newest to send. 1 lets nodes that know no other decode coded bursts.
        Sync: By air aligns slots with the packets heard. Device clock trusts a time that all radios share.
        Lead Time: how long before a slot the MAC is asked to fill it. The ZMQ IQ channel needs 69,000 samples' worth.
        Longest Lead Time: if this is above Lead Time, the lead time grows up to it while the host is held up, and shrinks again.
        Idle Pause: when the air has carried no payload for 10 s, it plans this much further ahead and decodes no more often than this, which saves CPU time.
        Batches: one message on rx and on bursts for many slots, which takes far less CPU time. Our MACs and radios take both forms. Turn it off for a block of your own that needs a PDU for each packet.
        Least Lead Time: a slot that starts sooner than this is skipped and counted in missed_slots.
        Slots per Tick: the fewest slots handed to the MAC at once. More take less CPU time.
        Node ID, Network ID, Packet Size, Key File: as on the MAC.

    No parameter can change while the flowgraph runs.

file_format: 1
