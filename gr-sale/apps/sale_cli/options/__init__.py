"""Flags and the testbed file.

declared      `options_of`: flags from the declarations of settings
value_types   the values of flags that are more than a number or a word
shared        flags that nearly every command has
topology      those that say how to read one
policies      those that name policies
run, load     those of a network's run, and of its traffic
iq, node      those of the IQ channel, and of one node
workers       those that say where simulations run
testbed_file  `load_testbed`
"""
