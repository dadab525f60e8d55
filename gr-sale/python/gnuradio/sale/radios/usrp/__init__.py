"""A USRP through gr-uhd.

settings  `Usrp`: its options and its slots
padding   `Padder`: the zeros around a burst
device    opens gr-uhd's blocks
tuning    `Tuner`: sets one direction, and reads it back
clock     `Reference`: 10 MHz, PPS, GPS and White Rabbit
faults    `UsrpFaults`
stream    `StreamWatch`: notices when the samples stop
watch     `UsrpWatch`: follows the clock and the stream, and reports the faults
gate      `UsrpGate`: streams the bursts that are in time
"""
