"""A network of real blocks in one process, for your own tests. See docs/testing.md.

`Network` is the only public name.

network      `Network`: the graph, the air, and the run from frame to frame
node         `NodeView`: a MAC, and the record of what it published
switchboard  carries every message, one at a time, until none is left
direct       runs Python message blocks in the caller's thread
scheduled    runs all other blocks in GNU Radio's threads, and waits until they are quiet
laps         makes those threads go round, and sees what they do
endings      sees one of them end
faults       keeps what blocks raise, for the caller's thread
"""

from gnuradio.sale.testing.network import Network

__all__ = ["Network"]
