"""Flags and the testbed file.

declared             `options_of`: flags from the declarations of settings
shared, topology     flags that many commands have
run, load, iq, node  those of a network's run, its traffic, its samples, and one node
testbed_file         `read_testbed`
"""
