"""Looks for a USRP's gains and lead-in. The caller supplies the means to try each."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from gnuradio.sale.radios.gain_advice import GainRange
from gnuradio.sale.selftest.readings import BurstTrial, Listening, RadioSetup

LEAD_INS_S = (0.0, 25e-6, 50e-6, 100e-6, 200e-6, 400e-6, 800e-6)
# Plain bursts begin to be lost some 3 dB below this.
ENOUGH_SNR_DB = 16.0
# A burst that stands this far out and still fails does not fail for want of power.
LOUD_DB = 25.0

_TX_STEP_DB = 5.0
_RX_STEP_DB = 10.0
_WORTHWHILE_DB = 3.0
# Leaves room for a neighbour 40 dB over the noise.
_HIGHEST_FLOOR_DBFS = -45.0
_SEARCH_BURSTS, _PROOF_BURSTS = 20, 100

Send = Callable[[RadioSetup, int], BurstTrial]


@dataclass(frozen=True)
class Search:
    """Every trial made, by what it was for. Without a gain that works, only `gains` has any."""

    gains: list[BurstTrial]
    lead_ins: list[BurstTrial]
    proof: BurstTrial | None

    @property
    def trials(self) -> list[BurstTrial]:
        return [*self.gains, *self.lead_ins, *([self.proof] if self.proof else [])]


def find_rx_gain(
    listen_at: Callable[[float], Listening], start_db: float, gains: GainRange
) -> float:
    """Lower the gain while it clips. Else raise it while that lifts signals more than noise."""
    gain_db, heard = start_db, listen_at(start_db)
    while heard.clipped_share and gain_db > gains.lowest_db:
        gain_db = max(gain_db - _RX_STEP_DB, gains.lowest_db)
        heard = listen_at(gain_db)
    while start_db <= gain_db < gains.highest_db and heard.noise_floor_dbfs is not None:
        higher_db = min(gain_db + _RX_STEP_DB, gains.highest_db)
        louder = listen_at(higher_db)
        floor_dbfs = louder.noise_floor_dbfs
        if louder.clipped_share or floor_dbfs is None or floor_dbfs > _HIGHEST_FLOOR_DBFS:
            break
        if higher_db - gain_db - (floor_dbfs - heard.noise_floor_dbfs) < _WORTHWHILE_DB:
            break
        gain_db, heard = higher_db, louder
    return gain_db


def find_setting(
    send: Send, tx: GainRange, rx: GainRange, usual_lead_in_s: float, keep_lead_in: bool = False
) -> Search:
    """Climb from the lowest transmit gain, then shorten the lead-in, then prove the result.

    The climb uses the longest lead-in, so that a slow amplifier is not taken for a weak signal.
    """
    longest_s = usual_lead_in_s if keep_lead_in else LEAD_INS_S[-1]
    gains = [send(RadioSetup(tx.lowest_db, rx.highest_db, longest_s), _SEARCH_BURSTS)]
    while setting := _next_gains(gains[-1], tx, rx):
        gains.append(send(setting, _SEARCH_BURSTS))
    best = gains[-1]
    if not best.decoded:
        return Search(gains, [], None)
    lead_ins, chosen_s = [], longest_s
    for index, lead_in_s in enumerate(() if keep_lead_in else LEAD_INS_S[:-1]):
        lead_ins.append(send(best.setting._replace(lead_in_s=lead_in_s), _SEARCH_BURSTS))
        if is_as_good(lead_ins[-1], best):
            # The modem bears some loss of its preamble, so the first that works has no margin.
            chosen_s = max(LEAD_INS_S[index + 1], usual_lead_in_s)
            break
    return Search(gains, lead_ins, send(best.setting._replace(lead_in_s=chosen_s), _PROOF_BURSTS))


def is_as_good(trial: BurstTrial, best: BurstTrial) -> bool:
    return trial.share >= 0.75 * best.share and trial.snr_db >= best.snr_db - 2


def _next_gains(trial: BurstTrial, tx: GainRange, rx: GainRange) -> RadioSetup | None:
    setting = trial.setting
    if trial.clips:
        lower_db = max(setting.rx_gain_db - _RX_STEP_DB, rx.lowest_db)
        return setting._replace(rx_gain_db=lower_db) if lower_db < setting.rx_gain_db else None
    if trial.disturbed or trial.snr_db >= ENOUGH_SNR_DB or trial.level_db >= LOUD_DB:
        return None
    step_db = math.ceil(min(_TX_STEP_DB, ENOUGH_SNR_DB - trial.snr_db))
    higher_db = min(setting.tx_gain_db + step_db, tx.highest_db)
    return setting._replace(tx_gain_db=higher_db) if higher_db > setting.tx_gain_db else None
