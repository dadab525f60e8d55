"""How each family of USRP behaves below its driver. The stand-in reads every field."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class UsrpProfile:
    """Losses, ranges and buffers follow UHD 4.3's sources. Levels and delays are estimates."""

    master_clock: float
    """Rates are whole fractions of it. With 0, it follows the rate."""
    lost_samples: int
    """Those of a burst's end that never leave the up-converter."""
    settling_s: float
    """How long the amplifier passes nothing after it comes on."""
    tx_gain_min_db: float = 0
    tx_gain_max_db: float
    rx_gain_max_db: float
    full_power_dbm: float
    """What full scale sends at the highest gain."""
    full_scale_dbm: float
    """What fills the receiver's converter at a gain of 0."""
    isolation_db: float
    """Between the transmitter and its own receiver."""
    receive_frames: int
    """Of 2,040 samples, unless on USB the device argument `num_recv_frames` says otherwise."""
    send_frames: int = 0
    """Those of a USB driver, unless `num_send_frames` says otherwise. Ethernet queues none."""
    device_frames: int
    """What the device itself holds of what is to be sent, in frames of the same size."""
    bandwidth_min: float
    bandwidth_max: float
    """Of the analogue filters, which start at their widest."""
    starts_afresh: bool = False
    """As an N3xx: it pairs its references, and a new one or a new bandwidth undoes its tuning."""
    bus_delay_s: float = 250e-6
    """Each way between the driver and the device, for samples and for questions alike."""
    reports_each_late_packet: bool = False
    """And sends the rest of a late burst."""
    throws_without_lock: bool = False
    one_reference_input: bool = False
    """As on a B200mini, which takes 10 MHz or PPS but not both."""
    lock_delay_s: float = 0
    working_gains_db: tuple[float, float]
    """Transmit and receive, for an SNR of about 28 dB through 60 dB of pads."""


PROFILES = {
    "b2xx": UsrpProfile(
        master_clock=0,
        lost_samples=27,
        settling_s=5e-6,
        tx_gain_max_db=89.75,
        rx_gain_max_db=76,
        full_power_dbm=10,
        full_scale_dbm=0,
        isolation_db=50,
        receive_frames=16,
        send_frames=16,
        device_frames=18,
        bandwidth_min=2e5,
        bandwidth_max=56e6,
        working_gains_db=(75, 40),
    ),
    # With an SBX.
    "n2xx": UsrpProfile(
        master_clock=100e6,
        lost_samples=14,
        settling_s=10e-6,
        tx_gain_max_db=31.5,
        rx_gain_max_db=31.5,
        full_power_dbm=20,
        full_scale_dbm=-15,
        isolation_db=50,
        receive_frames=256,
        device_frames=216,
        bandwidth_min=40e6,
        bandwidth_max=40e6,
        working_gains_db=(7, 25),
    ),
    # With a UBX. No figure is known for its settling, so this is more than the modem survives.
    "x3xx": UsrpProfile(
        master_clock=200e6,
        lost_samples=32,
        settling_s=45e-6,
        tx_gain_max_db=31.5,
        rx_gain_max_db=31.5,
        full_power_dbm=20,
        full_scale_dbm=-15,
        isolation_db=50,
        receive_frames=256,
        device_frames=108,
        bandwidth_min=160e6,
        bandwidth_max=160e6,
        reports_each_late_packet=True,
        throws_without_lock=True,
        working_gains_db=(7, 25),
    ),
    # An N310. Its up-converter is an X3xx's.
    "n3xx": UsrpProfile(
        master_clock=125e6,
        lost_samples=32,
        settling_s=10e-6,
        tx_gain_max_db=65,
        rx_gain_max_db=75,
        full_power_dbm=18,
        full_scale_dbm=0,
        isolation_db=50,
        receive_frames=256,
        device_frames=54,
        bandwidth_min=20e6,
        bandwidth_max=100e6,
        starts_afresh=True,
        reports_each_late_packet=True,
        throws_without_lock=True,
        working_gains_db=(42, 40),
    ),
}
