"""`sale selftest`: checks one radio through the blocks that `sale node` runs on.

`procedure` is the order of work. `usrp`, `hackrf`, `bench` and `meter` drive the device and return
`readings`. `search` and the `judge_*` modules do no I/O: they turn readings into a `report`.
"""
