id: sale_burst_receiver
label: SALE Burst Receiver
category: '[SALE]'
flags: [python]

parameters:
-   id: samp_rate
    label: Sample Rate
    dtype: real
    default: samp_rate
-   id: batch_time_s
    label: Batch Time (s)
    dtype: real
    default: '0.0'
    hide: part

inputs:
-   domain: stream
    label: in
    dtype: complex
-   domain: message
    id: sending
    optional: true

outputs:
-   domain: message
    id: packets
    optional: true
-   domain: message
    id: reports
    optional: true
-   domain: message
    id: symbols
    optional: true

asserts:
- ${ 1 <= samp_rate <= 1e10 }
- ${ 0 <= batch_time_s <= 1 }

templates:
    imports: from gnuradio import sale
    make: |-
        sale.burst_receiver(
            samp_rate=${samp_rate},
            batch_time_s=${batch_time_s},
        )

documentation: |-
    Finds and decodes the bursts of SALE Burst Transmitter, plain or coded, at any gain.

    Inputs:
        in: samples at 2 per symbol. An rx_time tag sets the time, which otherwise counts from 0.
        sending: from the slot timer. It keeps the times at which this radio sends out of the noise floor, and spares decoding its own bursts.

    Outputs:
        packets: a PDU for each burst that passed its check, with rx_time, snr_db and carrier_offset_hz.
        reports: how far it has listened, when the air was busy, and which signals were our modem's. Wire both outputs to the slot timer's from_phy.
        symbols: for a QT GUI Constellation Sink, up to 1024 symbols of a decoded burst, at unit power, ten times a second at most.

    Parameters:
        Sample Rate: in samples per second.
        Batch Time: it gathers this much signal before decoding, which trades delay for CPU time.

    No parameter can change while the flowgraph runs.

file_format: 1
