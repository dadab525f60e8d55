"""An experiment's traffic and its measurement, the same in the simulator and on radios.

script      `Flow`, `Timing` and `Script`: what every node of a run is told
stamps      what a flow's payloads carry
sending     `FlowSources`: offers a node's flows
receiving   `Arrivals`: counts and times what comes of one flow
meeting     `Meeting`: nodes with no launcher agree when to start
part        `NodePart`: all of these in one node, and the log that it writes
simulation  runs every node's part in one process
logs        reads a folder of logs
"""
