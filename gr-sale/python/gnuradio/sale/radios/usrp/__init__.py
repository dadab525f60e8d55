"""A USRP through gr-uhd.

settings  `Usrp`: its options and its slots
padding   `Padder`: the zeros around a burst
device    opens and tunes gr-uhd's blocks
clock     `set_clock`: PPS and GPS
faults    `UsrpFaults`
gate      `UsrpGate`: passes on the bursts that are in time
"""
