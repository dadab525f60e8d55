"""Lock step over ZMQ: a channel gives each node a turn, and moves on when all have answered.

This package carries opaque bytes, and needs no GNU Radio.
"""
