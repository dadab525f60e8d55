"""What the two ZMQ link blocks share: a seat at a channel, and a `status` port."""

from gnuradio.sale import messages
from gnuradio.sale.net.client import LockStepClient
from gnuradio.sale.net.settings import LinkSettings
from gnuradio.sale.net.sockets import Access
from gnuradio.sale.runtime.guarded import MessageBlock
from gnuradio.sale.runtime.identity import Identity


class LinkBlock(MessageBlock):
    """Takes a channel's cues while it runs. A subclass reads each, and answers by `_client`."""

    def __init__(self, name: str, phy: str, link: LinkSettings) -> None:
        super().__init__(name)
        self._identity = Identity(name, address=link.address)
        self._client = LockStepClient(
            link.endpoint,
            link.address,
            phy=phy,
            frame_slots=link.frame_slots,
            access=Access(link.curve_key_file),
            on_cue=self._on_cue,
            on_failure=self.fail,
            on_absence=lambda: self.publish("status", messages.to_pmt({"connected": False})),
        )
        self.add_output("status")

    def start(self) -> bool:
        self._client.start()
        return True

    def stop(self) -> bool:
        self._client.stop()
        return True

    def _on_cue(self, body: bytes) -> None:
        raise NotImplementedError
