"""The receiving end of the statistics that nodes publish. It needs no GNU Radio.

reports    `read_report`
roster     `Roster`: what is known of each node
listener   `Listener`: the socket
link_file  `LinkFile`: the links that the nodes report, as a topology
"""
