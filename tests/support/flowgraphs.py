"""Real flowgraphs in this process, with a real channel in a thread."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager

import pmt
from gnuradio import blocks, gr, sale
from gnuradio.sale.channels.packet.server import PacketServer
from gnuradio.sale.net.server import LockStepServer

from sale_sim.engine.run import make_world
from sale_sim.engine.settings import RunSettings
from tests.support.processes import PATIENCE_S, wait_until


class Bench(gr.top_block):
    """Keeps its blocks alive, and records ports."""

    def __init__(self):
        super().__init__()
        self.kept = []

    def wire(self, source, output, sink, input_):
        self.kept += [source, sink]
        self.msg_connect(source, output, sink, input_)

    def record(self, block, port):
        store = blocks.message_debug()
        self.wire(block, port, store, "store")
        return Recording(store)

    def join(self, mac, address, endpoint, **options):
        link = sale.zmq_link(address, endpoint=endpoint, **options)
        self.wire(mac, "phy_out", link, "tx")
        self.wire(link, "rx", mac, "phy_in")
        return link

    @contextmanager
    def running(self):
        self.start()
        try:
            yield
        finally:
            self.stop()
            self.wait()


class Recording:
    def __init__(self, store):
        self._store = store

    def __len__(self):
        return self._store.num_messages()

    def first(self, count):
        """Wait for so many messages, and read them with GNU Radio's own converter."""
        wait_until(lambda: len(self) >= count)
        return [pmt.to_python(self._store.get_message(index)) for index in range(count)]


class Answerer(gr.basic_block):
    """A plain block, as a user would write one. It publishes what a function makes of a message."""

    def __init__(self, function, input_="in", output="out"):
        super().__init__("answerer", None, None)
        self.function, self.output = function, pmt.intern(output)
        self.message_port_register_in(pmt.intern(input_))
        self.message_port_register_out(self.output)
        self.set_msg_handler(pmt.intern(input_), self.handle)

    def handle(self, message):
        if (answer := self.function(message)) is not None:
            self.message_port_pub(self.output, answer)


def post(block, port, message):
    block.to_basic_block()._post(pmt.intern(port), message)


def pdu(data, **meta):
    return pmt.cons(pmt.to_pmt(meta), pmt.init_u8vector(len(data), list(data)))


@contextmanager
def channel(graph, endpoint, exchange_slots=None, **options):
    """Serve a run's frames to whoever joins, and on the way out wait for them, or their fault."""
    settings = RunSettings(**options)
    world = make_world(graph, settings)

    def serve():
        assert not server.wait_for(world.addresses, PATIENCE_S)
        medium = PacketServer(server, world, settings, exchange_slots=exchange_slots)
        for _ in range(settings.frames):
            world.advance()
            medium.serve_frame()

    server = LockStepServer(endpoint, world.addresses, timeout_s=30)
    with closing(server), ThreadPoolExecutor(1) as pool:
        serving = pool.submit(serve)
        yield server
        serving.result()
