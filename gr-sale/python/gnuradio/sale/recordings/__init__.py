"""Files of samples, and of packets in hex.

reader      `open_recording`: raw samples or SigMF
recorder    `Recorder`: writes SigMF
sigmf_meta  the metadata of both
hex_lines   `read_hex_lines`
"""
