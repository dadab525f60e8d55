id: sale_usrp_radio
label: SALE USRP Radio
category: '[SALE]'
flags: [python, throttle]

parameters:
-   id: freq
    label: Frequency (Hz)
    dtype: real
-   id: args
    label: Device Arguments
    dtype: string
    default: ''
-   id: samp_rate
    label: Sample Rate
    dtype: real
    default: samp_rate
-   id: tx_gain_db
    label: Transmit Gain (dB)
    dtype: real
    default: '0'
-   id: rx_gain_db
    label: Receive Gain (dB)
    dtype: real
    default: '20'
-   id: tx_antenna
    label: Transmit Antenna
    dtype: string
    default: TX/RX
    hide: part
-   id: rx_antenna
    label: Receive Antenna
    dtype: string
    default: TX/RX
    hide: part
-   id: clock
    label: Clock
    dtype: enum
    default: internal
    options: [internal, external, gpsdo]
    option_labels: [Internal, External PPS and 10 MHz, GPSDO]
-   id: receive_only
    label: Receive Only
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
-   id: lead_in_s
    label: Lead-in (s)
    dtype: real
    default: 50e-6
    hide: part
-   id: batch_time_s
    label: Batch Time (s)
    dtype: real
    default: '0.02'
    hide: part
-   id: send_frames
    label: Send Frames
    dtype: int
    default: '128'
    hide: part
-   id: subdev
    label: Subdevice
    dtype: string
    default: ''
    hide: part
-   id: lo_offset_hz
    label: LO Offset (Hz)
    dtype: real
    default: '0'
    hide: part
-   id: bandwidth_hz
    label: Bandwidth (Hz)
    dtype: real
    default: '0'
    hide: part
-   id: clock_source
    label: Clock Source
    dtype: string
    default: ''
    hide: part
-   id: time_source
    label: Time Source
    dtype: string
    default: ''
    hide: part
-   id: duty_cycle
    label: Duty Cycle
    dtype: real
    default: '0'
    hide: part
-   id: duty_window_s
    label: Duty Window (s)
    dtype: real
    default: '0'
    hide: part

inputs:
-   domain: message
    id: tx
    optional: true

outputs:
-   domain: stream
    dtype: complex
-   domain: message
    id: status
    optional: true

asserts:
- ${ 0 <= freq <= 1e11 }
- ${ 1 <= samp_rate <= 1e10 }
- ${ -100 <= tx_gain_db <= 100 }
- ${ -100 <= rx_gain_db <= 100 }
- ${ 0 <= lead_in_s <= 0.01 }
- ${ 0.0001 <= batch_time_s <= 0.05 }
- ${ 1 <= send_frames <= 512 }
- ${ -1e9 <= lo_offset_hz <= 1e9 }
- ${ bandwidth_hz == 0 or 1 <= bandwidth_hz <= 1e10 }
- ${ duty_cycle == 0 or 0.000001 <= duty_cycle <= 1 }
- ${ duty_window_s == 0 or 0.01 <= duty_window_s <= 3600 }

templates:
    imports: from gnuradio import sale
    make: |-
        sale.usrp_radio(
            freq=${freq},
            args=${args},
            samp_rate=${samp_rate},
            tx_gain_db=${tx_gain_db},
            rx_gain_db=${rx_gain_db},
            tx_antenna=${tx_antenna},
            rx_antenna=${rx_antenna},
            clock='${clock}',
            receive_only=${receive_only},
            lead_in_s=${lead_in_s},
            batch_time_s=${batch_time_s},
            send_frames=${send_frames},
            subdev=${subdev} or None,
            lo_offset_hz=${lo_offset_hz} or None,
            bandwidth_hz=${bandwidth_hz} or None,
            clock_source=${clock_source} or None,
            time_source=${time_source} or None,
            duty_cycle=${duty_cycle} or None,
            duty_window_s=${duty_window_s} or None,
        )
    callbacks:
    - set_freq(${freq})
    - set_tx_gain_db(${tx_gain_db})
    - set_rx_gain_db(${rx_gain_db})
    - set_tx_antenna(${tx_antenna})
    - set_rx_antenna(${rx_antenna})

documentation: |-
    A USRP that sends timed bursts and listens all the while, on gr-uhd's own source and sink. It has been tested against a stand-in driver only.

    Input:
        tx: PDUs of complex samples with the meta key "tx_time", in order of time, or the Air Interface's batches of them. One that comes too late is dropped and counted.

    Outputs:
        out: the samples heard, with an rx_time tag at the start and after each gap.
        status: for the Air Interface. The device's time, and the counts of late bursts, underflows and overflows.

    Parameters:
        Frequency: one that you may lawfully use. With 0 the flowgraph will not start.
        Device Arguments: as for any UHD block, such as serial=31AB2CD or addr=192.168.10.2.
        Sample Rate: the same on every node. One that the device would round is refused.
        Gains: at the lowest transmit gain it prints the ranges and where to start.
        Antennas: by default one antenna on TX/RX serves both ways.
        Clock: with an external one or a GPSDO, set the Air Interface's Sync to Device.
        Clock Source, Time Source: UHD's names, where they differ from what Clock implies. For White Rabbit, the Time Source sfp0 with an external Clock. For a shared 10 MHz alone, the Clock Source external with an internal Clock.
        Subdevice: the front end, such as A:B or B:0. Empty means the first.
        LO Offset: how far from the frequency the local oscillators sit.
        Bandwidth: of the analogue filters. 0 means 1.5 sample rates, where the device allows.
        Duty Cycle, Duty Window: the transmitter is on for at most this share of any window, padding included. A MAC learns the limit through status, and lowers its MAP. 0 means no limit, and a window of 1 s or what four bursts need.
        Receive Only: the transmitter is never opened.
        Lead-in: zeros before each burst, while the amplifier settles. 64 more follow the burst. The Air Interface's guard should hold both, or the lead-in is shortened between neighbouring slots.
        Batch Time: it passes on this much signal at once. Keep it at least 6 ms under the Air Interface's lead time; less costs CPU time.
        Send Frames: the buffers of 2,040 samples in which a USB driver holds bursts. Give it enough for the bursts of a lead time, or a stall of the host loses the rest. A default burst takes two.

    While the flowgraph runs, Frequency, Transmit Gain, Receive Gain, Transmit Antenna and Receive Antenna can change; the other parameters cannot. A change is at once, and may spoil a burst that is on the air.

file_format: 1
