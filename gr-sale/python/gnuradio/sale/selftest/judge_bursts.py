"""Verdicts on the bursts that a device sent."""

import statistics
from collections.abc import Sequence
from typing import Any

from gnuradio.sale.selftest.readings import BurstTrial
from gnuradio.sale.selftest.report import Verdict
from gnuradio.sale.selftest.search import ENOUGH_SNR_DB, LOUD_DB, Search, is_as_good

_MOST_LOST = 0.1
_MOST_LATE = 0.05


def judge_timing(trials: Sequence[BurstTrial], guard_s: float) -> Verdict:
    """Whether bursts left on time: by the radio's counts, and by ear where they were heard."""
    sent = sum(trial.sent for trial in trials)
    late, underflows = (
        sum(trial.faults.get(name, 0) for trial in trials) for name in ("late_bursts", "underflows")
    )
    detail = f"{sent} sent, {late} late, {underflows} underflows"
    measured: dict[str, Any] = {"sent": sent, "late": late, "underflows": underflows}
    if delays_s := [delay_s for trial in trials for delay_s in trial.delays_s]:
        delay_s, spread_s = statistics.median(delays_s), max(delays_s) - min(delays_s)
        detail += (
            f"; heard {1e6 * delay_s:+z.1f} us from their time, spread {1e6 * spread_s:.1f} us"
        )
        measured |= {"delay_s": delay_s, "spread_s": spread_s}
        if max(map(abs, delays_s)) > guard_s / 2:
            fix = "that is over half of the slot's guard; lengthen --slot-time"
            return Verdict("failed", detail, measured, fix)
    else:
        detail += "; none was heard, so this rests on the driver's word"
    fix = "raise --lead-time, or free a core"
    if late + underflows > _MOST_LATE * sent:
        return Verdict("failed", detail, measured, fix)
    if late + underflows:
        return Verdict("warning", detail, measured, fix)
    return Verdict("ok", detail, measured)


def judge_own_bursts(search: Search, hit_share: float) -> Verdict:
    """`hit_share` is that of the band: other signals may account for so many losses."""
    trial = search.proof or search.gains[-1]
    detail = (
        f"{trial.decoded} of {trial.sent} decoded at a transmit gain of "
        f"{trial.setting.tx_gain_db:g} dB and a receive gain of {trial.setting.rx_gain_db:g} dB"
    )
    if trial.decoded:
        detail += f", Es/N0 {trial.snr_db:.1f} dB"
    measured = _figures(trial) | {"trials": [_figures(each) for each in search.gains]}
    if trial.share >= 1 - _MOST_LOST and not trial.clips:
        return Verdict("ok", detail, measured)
    if trial.decoded and trial.share >= (1 - _MOST_LOST) * (1 - hit_share) - _MOST_LOST:
        return Verdict("warning", detail, measured, _explain(trial, hit_share))
    return Verdict("failed", detail, measured, _explain(trial, hit_share))


def judge_lead_in(search: Search) -> Verdict:
    if search.proof is None:
        return Verdict("skipped", "it takes bursts that can be decoded")
    best, chosen_s = search.gains[-1], search.proof.setting.lead_in_s
    if not search.lead_ins:
        return Verdict("skipped", f"only the given {1e6 * chosen_s:g} us was tried")
    works = is_as_good(search.lead_ins[-1], best)
    tried = search.lead_ins if works else [*search.lead_ins, best]
    counts = ", ".join(map(_describe_lead_in, tried))
    detail = f"use {1e6 * chosen_s:g} us; of {best.sent} bursts, {counts}"
    measured = {
        "lead_in_s": chosen_s,
        "shortest_s": tried[-1].setting.lead_in_s,
        "trials": [_figures(each) for each in tried],
    }
    if not works:
        fix = "only the longest worked, which leaves no margin; try --rx-antenna RX2"
        return Verdict("warning", detail, measured, fix)
    return Verdict("ok", detail, measured)


def _describe_lead_in(trial: BurstTrial) -> str:
    quality = f" at {trial.snr_db:.0f} dB" if trial.decoded else ""
    return f"{1e6 * trial.setting.lead_in_s:g} us gave {trial.decoded}{quality}"


def _explain(trial: BurstTrial, hit_share: float) -> str:
    if trial.clips:
        return "they clip the receiver; lower the gains, or put an attenuator in any loop cable"
    if trial.disturbed or (trial.decoded and any(trial.faults.values())):
        return "bursts were late or samples were lost; mend that first"
    loud = trial.level_db >= LOUD_DB or trial.snr_db >= ENOUGH_SNR_DB
    if loud and hit_share > _MOST_LOST:
        return f"other signals would touch {hit_share:.0%} of them; try another --freq"
    if loud:
        return "they are loud enough but damaged; try a longer --lead-in, and report this"
    return (
        "too little reaches the receiver, which need not be a fault; allow more gain, or join "
        "TX/RX to RX2 through 40 dB or more and add --rx-antenna RX2"
    )


def _figures(trial: BurstTrial) -> dict[str, Any]:
    return trial.setting._asdict() | {
        "sent": trial.sent,
        "decoded": trial.decoded,
        "clipped": trial.clipped,
        "snr_db": trial.snr_db if trial.decoded else None,
        "level_db": trial.level_db,
    }
