"""A USRP through gr-uhd.

settings  `Usrp`: its options and its slots
padding   `Padder`: the zeros around a burst
device    opens and tunes gr-uhd's blocks
clock     `set_clock`: PPS and GPS
faults    `UsrpFaults`
watch     `UsrpWatch`: follows the clock, and reports the faults
gate      `UsrpGate`: streams the bursts that are in time
"""
