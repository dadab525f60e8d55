"""Flags and the testbed file.

declared      `options_of`: flags from the declarations of settings
shared        flags that nearly every command has
topology      those that say how to read one
run, load     those of a network's run, and of its traffic
iq, node      those of the IQ channel, and of one node
testbed_file  `read_testbed`
"""
