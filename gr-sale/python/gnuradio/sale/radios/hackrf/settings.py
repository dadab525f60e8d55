"""A HackRF's gain stages, by the names that its driver gives them."""

from dataclasses import dataclass

from sale_mac.errors import InputError, check_range


@dataclass(frozen=True)
class HackrfGains:
    """Gains in dB. Each `amp` switches in the 14 dB amplifier at the antenna."""

    tx_vga: float = 0
    rx_lna: float = 16
    rx_vga: float = 16
    tx_amp: bool = False
    rx_amp: bool = False

    def __post_init__(self) -> None:
        _check_stage("a HackRF's transmit gain", self.tx_vga, highest=47, step=1)
        _check_stage("a HackRF's LNA gain", self.rx_lna, highest=40, step=8)
        _check_stage("a HackRF's receive gain", self.rx_vga, highest=62, step=2)


def _check_stage(name: str, gain_db: float, highest: int, step: int) -> None:
    check_range(name, gain_db, 0, highest)
    if gain_db % step:
        raise InputError(f"{name} moves in steps of {step} dB; try {gain_db // step * step:g}")
