"""What our blocks are built on, and what runs them.

parameters    `checked_by`, `setter`: hold a block's arguments to their declarations
lifetime      keeps a Python block alive while it is connected
ending        `Ending`: a block outlives its sources, until one calls `finish`
notices       `Notices`: warnings at a bounded rate
drops         `DropWatch`: a warning and a remedy for each kind of drop
thread_state  `hold`, `release`: spare each call into Python a new state
guarded       `MessageBlock`, `StreamBlock`, `SampleBlock`: bases that outlive bad input
batching      `BatchingBlock`: one that takes its waiting messages in a run
listening     `ListeningBlock`: one that takes a radio's samples
hier_block    `HierBlock`
identity      `Identity`: names the settings in which the blocks of a node differ
timekeeper    `Timekeeper`: a node's slots on its radio's clock
air_path      `AirReceiver`, `AirSender`: the two threads of an air interface
mac_block     `MacBlock`: a node behind ports
step_block    `StepBlock`: a step from report to decision
worker        `Worker`: a block's own thread
buffers       `reserve`, `renew`: buffer sizes that outlast a restart
running       `run_flowgraph`: runs until done, and raises any block's failure
"""
