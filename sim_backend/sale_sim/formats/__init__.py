"""Reading and writing files, for the simulator and for real nodes alike. It needs only the core.

files       `check_output`, `RecordFile`: outputs that never cost the user an input
text        `read_text`, `text_encoding`: text as any program saves it
json_lines  `read_json_lines`
keys        `read_key`: a shared secret
capture     `Capture`, `DISSECTOR`: packets for Wireshark
"""
