id: sale_slot_timer
label: SALE Slot Timer
category: '[SALE]'
flags: [python]

parameters:
-   id: address
    label: Node ID
    dtype: int
    default: '1'
-   id: slot_time_s
    label: Slot Time (s)
    dtype: real
    default: '0.002'
-   id: guard_time_s
    label: Guard Time (s)
    dtype: real
    default: '0.0008'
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
-   id: key_file
    label: Key File
    dtype: file_open
    default: ''
    hide: part

inputs:
-   domain: message
    id: from_mac
-   domain: message
    id: from_phy
-   domain: message
    id: status
    optional: true

outputs:
-   domain: message
    id: to_mac
-   domain: message
    id: to_phy
-   domain: message
    id: sending
    optional: true

asserts:
- ${ 0 <= address <= 65534 }
- ${ 0 < guard_time_s < slot_time_s }
- ${ 0.000001 <= slot_time_s <= 60 }
- ${ 0 <= guard_time_s <= 60 }
- ${ 0 <= lead_time_s <= 60 }
- ${ 0 <= min_lead_s <= 60 }
- ${ min_lead_s < lead_time_s }
- ${ 1 <= tick_slots <= 10000 }
- ${ 0 <= network <= 65535 }

templates:
    imports: from gnuradio import sale
    make: |-
        sale.slot_timer(
            address=${address},
            slot_time_s=${slot_time_s},
            guard_time_s=${guard_time_s},
            sync='${sync}',
            lead_time_s=${lead_time_s},
            min_lead_s=${min_lead_s},
            tick_slots=${tick_slots},
            network=${network},
            key_file=${key_file},
        )

documentation: |-
    Gives the MAC its slots on the radio's clock, keeps them in step with the neighbours', and counts idle slots. SALE Air Interface holds it and the modem in one block.

    Inputs:
        from_mac: from the MAC's phy_out.
        from_phy: from both outputs of the burst receiver.
        status: dicts from the radio. `now` is its time, in UHD's form. Whole numbers go into the MAC's statistics.

    Outputs:
        to_mac: to the MAC's phy_in. It carries the packets heard and the MAC's ticks.
        to_phy: to the burst transmitter. Each packet has its tx_time.
        sending: to the burst receiver. It says when this radio will send.

    Parameters:
        Slot Time, Guard Time: the same on every node. A burst starts half a guard into its slot.
        Sync: By air aligns slots with the packets heard. Device clock trusts a time that all radios share.
        Lead Time: how long before a slot the MAC is asked to fill it. The ZMQ IQ channel needs 69,000 samples' worth.
        Least Lead Time: a slot that starts sooner than this is skipped and counted in missed_slots.
        Slots per Tick: the fewest slots handed to the MAC at once. More take less CPU time.
        Node ID, Network ID, Key File: as on the MAC. Sync learns only from packets that the MAC would believe.

    No parameter can change while the flowgraph runs.

file_format: 1
