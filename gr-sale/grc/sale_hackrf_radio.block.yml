id: sale_hackrf_radio
label: SALE HackRF Radio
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
-   id: device_rate
    label: Device Rate
    dtype: real
    default: '0'
    hide: part
-   id: tx_gain_db
    label: Transmit VGA (dB)
    dtype: real
    default: '0'
-   id: lna_gain_db
    label: Receive LNA (dB)
    dtype: real
    default: '16'
-   id: rx_gain_db
    label: Receive VGA (dB)
    dtype: real
    default: '16'
-   id: tx_amp
    label: Transmit Amplifier
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['Off', 'On']
    hide: part
-   id: rx_amp
    label: Receive Amplifier
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['Off', 'On']
    hide: part
-   id: receive_only
    label: Receive Only
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: ['No', 'Yes']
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
- ${ 0 <= freq <= 6e9 }
- ${ 1e5 <= samp_rate <= 5e6 }
- ${ 0 <= device_rate <= 20e6 }
- ${ device_rate == 0 or 4 * samp_rate <= device_rate }
- ${ tx_gain_db in range(48) }
- ${ lna_gain_db in range(0, 41, 8) }
- ${ rx_gain_db in range(0, 63, 2) }
- ${ duty_cycle == 0 or 0.000001 <= duty_cycle <= 1 }
- ${ duty_window_s == 0 or 0.01 <= duty_window_s <= 3600 }

templates:
    imports: from gnuradio import sale
    make: |-
        sale.hackrf_radio(
            freq=${freq},
            args=${args},
            samp_rate=${samp_rate},
            device_rate=${device_rate},
            tx_gain_db=${tx_gain_db},
            lna_gain_db=${lna_gain_db},
            rx_gain_db=${rx_gain_db},
            tx_amp=${tx_amp},
            rx_amp=${rx_amp},
            receive_only=${receive_only},
            duty_cycle=${duty_cycle} or None,
            duty_window_s=${duty_window_s} or None,
        )
    callbacks:
    - set_freq(${freq})
    - set_tx_gain_db(${tx_gain_db})
    - set_lna_gain_db(${lna_gain_db})
    - set_rx_gain_db(${rx_gain_db})
    - set_tx_amp(${tx_amp})
    - set_rx_amp(${rx_amp})

documentation: |-
    A HackRF that listens, and turns round for each burst. It has been tested against a stand-in driver only.

    At 8 Msps the device is deaf for about 0.1 s before it sends. A slot must be longer than that and a burst together. Give the Air Interface a least lead time of 0.11 s and a lead time of 0.4 s.

    Input:
        tx: PDUs of complex samples with the meta key "tx_time", in order of time. One that comes too late is dropped and counted.

    Outputs:
        out: the samples heard, with an rx_time tag at the start and after each gap. Times are on the host's monotonic clock.
        status: for the Air Interface. The time, and the counts of late bursts, underflows, overflows and clips, which are transfers in which a sample reached full scale.

    Parameters:
        Frequency: the channel's centre, which you must be allowed to use. With 0 the flowgraph will not start. The device is tuned one sample rate lower, to keep its DC spike out.
        Device Arguments: SoapySDR's, such as serial=... with all 32 digits.
        Sample Rate: the channel's, the same on every node.
        Device Rate: whole Msps, and at least four times the sample rate. 0 takes the first that fits from 8 Msps up.
        Gains: transmit VGA to 47, LNA to 40 in steps of 8, receive VGA to 62 in steps of 2. Each amplifier adds 14 dB.
        Duty Cycle, Duty Window: the transmitter is on for at most this share of any window, padding included. A MAC learns the limit through status, and lowers its MAP. 0 means no limit, and a window of 1 s or what four bursts need.
        Receive Only: the device is never switched to transmit.

    While the flowgraph runs, Frequency, Transmit VGA, Receive LNA, Receive VGA, Transmit Amplifier and Receive Amplifier can change, between bursts; the other parameters cannot. Give a slider its gain's step.

file_format: 1
