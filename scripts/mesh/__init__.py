"""A mesh with no radios, for `make mesh`, the benchmarks and the tests. See docs/mesh.md.

host      `Host`: a network namespace, and the processes in it
network   `Mesh`: a channel, and a node with babeld on each host
__main__  the demo
"""
