"""A ZMQ channel in the place of a radio.

settings  `Zmq`: its options and its slots
"""
