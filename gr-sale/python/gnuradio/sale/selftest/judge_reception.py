"""Verdicts on what a device delivers while it only listens."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from gnuradio.sale.selftest.readings import BurstTrial, ClockReading, Listening
from gnuradio.sale.selftest.report import Verdict

# Samples reach Python in batches, which blurs a count of a few seconds by some 0.1%.
_RATE_TOLERANCE = 0.01
# The modem follows two sample clocks that differ by this much.
_MODEM_PPM = 100
_BROKEN_PPM = 1000
_LOUD_FLOOR_DBFS = -25
# A burst that could be decoded above this floor would clip.
_DEAF_FLOOR_DBFS = -12
_BUSY_HIT_SHARE = 0.1
_SLOW_HOST = "lower --samp-rate, free a core, or try another port or cable"
_NO_SAMPLES = Verdict("skipped", "there were no samples to judge")


def judge_reception(
    heard: Listening, samp_rate: float, rx_gain_db: float, faults: Mapping[str, int]
) -> dict[str, Verdict]:
    """The checks that every radio shares. `faults` is what its counts rose by meanwhile."""
    checks = {
        "rate": _judge_rate(heard, samp_rate),
        "overflows": _judge_overflows(faults.get("overflows", 0), heard.seconds),
    }
    if heard.samp_rate is None:
        return checks | dict.fromkeys(["noise_floor", "clipping", "band"], _NO_SAMPLES)
    return checks | {
        "noise_floor": _judge_noise_floor(heard, rx_gain_db),
        "clipping": _judge_clipping(heard, faults.get("clips", 0)),
        "band": _judge_band(heard),
    }


def _judge_rate(heard: Listening, samp_rate: float) -> Verdict:
    measured = {"asked_hz": samp_rate, "delivered_hz": heard.samp_rate}
    if heard.samp_rate is None:
        detail = f"next to no samples came in {heard.seconds:.1f} s"
        return Verdict("failed", detail, measured, "check the cable and the power supply")
    detail = f"{heard.samp_rate / 1e6:.4f} Msps delivered, of {samp_rate / 1e6:g} asked for"
    if abs(heard.samp_rate / samp_rate - 1) > _RATE_TOLERANCE:
        return Verdict("failed", detail, measured, _SLOW_HOST)
    return Verdict("ok", detail, measured)


def judge_device_clock(first: ClockReading, last: ClockReading) -> Verdict:
    """Compare a USRP's clock with the host's, which is no standard either."""
    elapsed_ns = last.host_ns - first.host_ns
    ppm = 1e6 * ((last.device_ns - first.device_ns) / elapsed_ns - 1)
    doubt_ppm = 1e6 * (first.doubt_ns + last.doubt_ns) / elapsed_ns
    detail = f"{ppm:+.1f} ppm from the host's clock, give or take {doubt_ppm:.1f}"
    measured = {"offset_ppm": ppm, "doubt_ppm": doubt_ppm}
    if abs(ppm) - doubt_ppm > _BROKEN_PPM:
        fix = "the clock stopped or jumped; check its reference, and that nothing else sets it"
        return Verdict("failed", detail, measured, fix)
    if abs(ppm) - doubt_ppm > _MODEM_PPM:
        fix = f"two radios must agree within {_MODEM_PPM} ppm; test the other on this host too"
        return Verdict("warning", detail, measured, fix)
    return Verdict("ok", detail, measured)


def judge_sample_clock(heard: Listening) -> Verdict:
    """A HackRF has no clock to read, so its count of samples must keep up with the host's."""
    if heard.samp_rate is None:
        return _NO_SAMPLES
    detail = f"samples fell out of step with the host {heard.breaks} times"
    measured = {"breaks": heard.breaks, "seconds": heard.seconds}
    if heard.breaks > heard.seconds:
        return Verdict("failed", detail, measured, _SLOW_HOST)
    if heard.breaks:
        return Verdict("warning", detail, measured, _SLOW_HOST)
    return Verdict("ok", detail, measured)


def add_overflows(listening: Verdict, trials: Sequence[BurstTrial]) -> Verdict:
    """The verdict on overflows again, with those that came while the radio also sent."""
    count = sum(trial.faults.get("overflows", 0) for trial in trials)
    detail = f"{listening.detail}, and {count} while sending"
    verdict = replace(listening, detail=detail, measured=listening.measured | {"sending": count})
    return replace(verdict, status="failed", fix=_SLOW_HOST) if count else verdict


def _judge_overflows(overflows: int, seconds: float) -> Verdict:
    detail = f"{overflows} in {seconds:.1f} s of listening"
    measured = {"listening": overflows, "seconds": seconds}
    if overflows:
        return Verdict("failed", detail, measured, _SLOW_HOST)
    return Verdict("ok", detail, measured)


def _judge_noise_floor(heard: Listening, rx_gain_db: float) -> Verdict:
    measured = {"dbfs": heard.noise_floor_dbfs, "rx_gain_db": rx_gain_db}
    at_gain = f"at a receive gain of {rx_gain_db:g} dB"
    if heard.noise_floor_dbfs is None:
        fix = "a live receiver always shows some; raise --rx-gain"
        return Verdict("failed", f"no noise at all {at_gain}", measured, fix)
    detail = f"{heard.noise_floor_dbfs:.1f} dBFS {at_gain}"
    fix = "a burst needs room above it; lower --rx-gain, or leave a steady signal's channel"
    if heard.noise_floor_dbfs > _DEAF_FLOOR_DBFS:
        return Verdict("failed", detail, measured, fix)
    if heard.noise_floor_dbfs > _LOUD_FLOOR_DBFS:
        return Verdict("warning", detail, measured, fix)
    return Verdict("ok", detail, measured)


def _judge_clipping(heard: Listening, device_clips: int) -> Verdict:
    """`device_clips` counts a HackRF's, which may come from outside the channel."""
    detail = f"at full scale for {100 * heard.clipped_share:.3g}% of the time"
    if device_clips:
        detail = f"the converter reached full scale in {device_clips} transfers"
    measured = {"share": heard.clipped_share, "device_clips": device_clips}
    if heard.clipped_share > 0.5:
        return Verdict("failed", detail, measured, "lower the receive gains, or add an attenuator")
    if heard.clipped_share or device_clips:
        return Verdict("warning", detail, measured, "lower the receive gains")
    return Verdict("ok", detail, measured)


def _judge_band(heard: Listening) -> Verdict:
    """Other users are no fault of the device, so this never fails."""
    detail = (
        f"busy {heard.busy_share:.1%} of the time, which would touch {heard.hit_share:.0%} of "
        f"bursts; {heard.packets} SALE bursts decoded"
    )
    measured = {
        "busy_share": heard.busy_share,
        "hit_share": heard.hit_share,
        "packets": heard.packets,
    }
    if heard.hit_share > _BUSY_HIT_SHARE:
        fix = "unless that is your own network, try another --freq or a smaller --packet-bytes"
        return Verdict("warning", detail, measured, fix)
    return Verdict("ok", detail, measured)
