"""What our blocks are built on, and what runs them.

parameters  `checked_by`: holds a block's arguments to their declarations
guarded     `MessageBlock`, `StreamBlock`: bases that outlive bad input
hier_block  `HierBlock`
mac_block   `MacBlock`: a node behind ports
step_block  `StepBlock`: a step from report to decision
worker      `Worker`: a block's own thread
buffers     `reserve`, `renew`: buffer sizes that outlast a restart
running     `run_flowgraph`: runs until done, and raises any block's failure
"""
