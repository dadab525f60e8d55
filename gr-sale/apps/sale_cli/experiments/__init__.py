"""Runs an experiment: from its file, through ssh, to a folder of logs.

file      reads the tables [experiment] and [[flow]]
imitation what runs with no radio keep of the file's radio
plan      `plan_runs`: every run, and each node's options in it
line      what launcher and node say to each other, and how long each waits
station   one node's flowgraph with its part
agent     that node under a launcher
batch     that node with no launcher
hosts     the commands that reach a host
orders    what the launcher asks of a node, and checks in its answer
remote    `RemoteNode`: the launcher's end of one node
channel   the ZMQ channel of a run with no radios
launcher  `Launcher`: takes the nodes through one run
folder    `RunFolder`: keeps finished runs, and knows what is left to do
running   goes through those runs
"""
