id: sale_pcap_writer
label: SALE Pcap Writer
category: '[SALE]'
flags: [python]

parameters:
-   id: path
    label: File
    dtype: file_save
    default: sale.pcap

inputs:
-   domain: message
    id: in

asserts:
- ${ len(str(path)) > 0 }

templates:
    imports: from gnuradio import sale
    make: sale.pcap_writer(path=${path})

documentation: |-
    Captures packets for Wireshark. Run `sale dissector --install` once to see their fields.

    Input:
        in: connect it to the MAC's phy_out, and to whatever feeds the MAC's phy_in.

    Parameters:
        File: is replaced when the flowgraph is made. A full disk or a closed pipe ends the capture, and the node runs on.

    No parameter can change while the flowgraph runs.

file_format: 1
