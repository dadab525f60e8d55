"""The ways to the air, each in a folder of its own. `RADIOS` lists them, and loads no driver.

radio        `Radio`, `Device`, `SlotPlan`: what each must say of itself
ports        the messages that the blocks of all devices share
gain_advice  where to start
duty_cycle   `AirTime`: a hard limit on a transmitter's time
hindrances   what on the host keeps a radio from being found
"""

from gnuradio.sale.radios.hackrf.settings import Hackrf
from gnuradio.sale.radios.radio import Radio
from gnuradio.sale.radios.usrp.settings import Usrp
from gnuradio.sale.radios.zmq.settings import Zmq

__all__ = ["RADIOS"]

RADIOS: dict[str, type[Radio]] = {kind.name: kind for kind in (Zmq, Usrp, Hackrf)}
