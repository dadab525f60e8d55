"""Everything that a node can be told, put together from the settings of its parts."""

import secrets
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from gnuradio.sale.host.settings import HostSettings
from gnuradio.sale.net.sockets import Access
from gnuradio.sale.radios import RADIOS
from gnuradio.sale.radios.radio import Radio, SlotPlan

from sale_mac.declaration import like, setting
from sale_mac.errors import InputError
from sale_mac.settings import MacSettings, StationSettings

_TIMES = ("slot_time_s", "lead_time_s", "min_lead_s", "max_lead_s", "idle_pause_s", "duty_window_s")
_LISTENER = {"policy": "fixed", "start_map": 0.0}


@dataclass(frozen=True, kw_only=True)
class NodeSettings(StationSettings):
    """A node as it will run, with nothing left open."""

    frames: int | None = setting(
        None, "the number of frames", "Frames to run.  [default: until stopped]", within=(1, 10**12)
    )
    curve_key_file: str | None = like(Access, "curve_key_file")
    mac: MacSettings
    host: HostSettings
    radio: Radio
    plan: SlotPlan
    for_any_radio: Mapping[str, Any]
    """What was given of the options of all radios, including those that this one ignores."""

    @classmethod
    def from_options(cls, options: Mapping[str, Any]) -> Self:
        """From settings of any part by name, and `radio`. Those that are None were not given."""
        given = {name: value for name, value in options.items() if value is not None}
        radio, host = RADIOS[given["radio"]].among(given), HostSettings.among(given)
        mac = MacSettings.among({**radio.mac_defaults, **host.mac_defaults, **given})
        if radio.receive_only:
            mac = MacSettings.among(mac.values() | _LISTENER)
        parts = {"mac": mac, "host": host, "radio": radio, "plan": radio.plan_slots(mac)}
        radio_options = {
            name: given.get(name, False if each.kind is bool else None)
            for kind in RADIOS.values()
            for name, each in kind.declared().items()
        }
        return cls.among(
            {"seed": secrets.randbits(32), **given}, for_any_radio=radio_options, **parts
        )

    def __post_init__(self) -> None:
        super().__post_init__()
        self.host.check_for(self.address, self.mac.queue_limit)
        if self.destination == self.address:
            raise InputError(f"--destination {self.address} is this node itself")

    def by_name(self) -> dict[str, Any]:
        """Every value in force, under the name by which the blocks take it."""
        times = {name: getattr(self.plan, name) for name in _TIMES}
        chosen = {**(times if self.radio.is_on_samples else {}), **self.plan.radio_options}
        return self.values() | self.mac.values() | self.radio.values() | chosen

    def as_config(self) -> dict[str, Any]:
        """The `config` of a summary or a trace. Its keys are the same for every radio."""
        config = {"radio": self.radio.name, **self.for_any_radio, "phy": "iq"}
        config |= self.values() | self.mac.values()
        config |= {name: value for name, value in self.by_name().items() if name in config}
        traffic = {name: config[name] for name in ("destination", "queue_limit")}
        return config | {"host": self.host.values() | traffic}
