"""A link's signal, held against its budget and against its own clear-weather baseline."""

from dataclasses import dataclass

from daq.config.links import LinkSettings, QosSettings
from daq.methods import propagation
from daq.methods.baseline import Baseline
from daq.processors.links.episodes import Episodes, Hysteresis, Symptom
from daq.processors.links.radios import RadioPoll, own_eirp_dbm, own_gain_dbi
from daq.processors.links.window import Window
from daq.readings.radio import RadioLink

DEEP_FADE = Hysteresis("deep_fade", 5, 30, watched="by_poll")
LASTING_LOSS = "lasting_loss"
FADE_HYSTERESIS_DB = 3
LOSS_HYSTERESIS_DB = 2
RAIN_BAND_MHZ = (57_000, 71_000)
MIN_RAIN_LOSS_DB = 2
"""Radios report whole decibels and wander by one, so less than this says nothing of rain."""
MODELLED_MHZ = (1000, 100_000)
POSSIBLE_DBM = (-150, 0)
"""A vendor's sentinel that got through must not become the baseline."""


@dataclass(slots=True)
class SignalWatch:
    """Of the main path, at the polled radio."""

    baseline: Baseline | None = None
    frequency_mhz: float | None = None
    """The one that the baseline belongs to."""

    def measure(
        self,
        row: RadioLink,
        poll: RadioPoll,
        table: LinkSettings,
        window: Window,
        episodes: Episodes,
    ) -> float | None:
        """Put the signal and what follows from it into the window. Returns the excess loss."""
        signal = _signal_dbm(row, window)
        window.spread("rx_signal_dbm", signal)
        window.spread("remote_rx_signal_dbm", row.remote_rx_signal_dbm)
        window.spread("snr_db", row.snr_db)
        window.spread("remote_snr_db", row.remote_snr_db)
        if frequency := poll.channel(row)[0] or table.frequency_mhz:
            window.values["frequency_mhz"] = frequency
        if signal is None:
            return None
        distance_m = table.distance_m or max(int(row.distance_m or 0), 0)
        if frequency and MODELLED_MHZ[0] <= frequency <= MODELLED_MHZ[1]:
            self._follow_channel(frequency, distance_m)
            if distance_m:
                _hold_against_budget(signal, frequency, distance_m, poll, table, window)
        if table.sensitivity_dbm is not None:
            window.lowest("fade_margin_db", signal - table.sensitivity_dbm)
        excess_db = self._baseline_dbm(signal, poll, table, window) - signal
        window.highest("excess_loss_db", excess_db)
        if frequency and distance_m and LASTING_LOSS not in episodes.open:
            _infer_rain(excess_db, frequency, distance_m, table, window)
        return excess_db

    def _follow_channel(self, frequency_mhz: float, distance_m: float) -> None:
        """Move the baseline with the channel. To learn it anew would hide a lasting loss."""
        before = self.frequency_mhz
        self.frequency_mhz = frequency_mhz
        if self.baseline and before and before != frequency_mhz:
            old_db = propagation.clear_air_db(before / 1000, distance_m or 1)
            new_db = propagation.clear_air_db(frequency_mhz / 1000, distance_m or 1)
            self.baseline.shift(round(old_db - new_db, 2))

    def _baseline_dbm(
        self, signal: float, poll: RadioPoll, table: LinkSettings, window: Window
    ) -> float:
        level = table.baseline_dbm
        if level is None:
            self.baseline = self.baseline or Baseline(signal)
            self.baseline.learn(signal, poll.interval_s)
            level = self.baseline.level_dbm
            if self.baseline.provisional:
                window.assume("the baseline is provisional")
        window.values["baseline_signal_dbm"] = level
        return level


def watch_fades(excess_db: float, poll: RadioPoll, qos: QosSettings, episodes: Episodes) -> None:
    """Look for a deep fade and for a lasting loss."""
    fading = episodes.watching(DEEP_FADE.type)
    losing = episodes.watching(LASTING_LOSS)
    after_s = qos.lasting_loss_after
    lasting = Hysteresis(LASTING_LOSS, after_s, after_s / 6, watched="by_poll")
    if not (fading or losing) and excess_db < min(qos.deep_fade_db, qos.lasting_loss_db):
        episodes.observe(DEEP_FADE, poll.span, None)
        episodes.observe(lasting, poll.span, None)
        return
    words = f"the signal is {excess_db:.1f} dB under its clear-weather level"
    fade = Symptom(words, {"excess_loss_db": round(excess_db, 1)}, excess_db)
    faded = excess_db >= qos.deep_fade_db - (FADE_HYSTERESIS_DB if fading else 0)
    episodes.observe(DEEP_FADE, poll.span, fade if faded else None)

    advice = "for longer than rain lasts; check the antennas' aim, and the path for foliage"
    loss = Symptom(f"{words}, {advice}", fade.details)
    lost = excess_db >= qos.lasting_loss_db - (LOSS_HYSTERESIS_DB if losing else 0)
    episodes.observe(lasting, poll.span, loss if lost else None)


def _signal_dbm(row: RadioLink, window: Window) -> float | None:
    signal = row.rx_signal_dbm
    if signal is None and row.rx_chains_dbm:
        window.assume("the signal is the strongest chain's")
        signal = max(row.rx_chains_dbm)
    return signal if signal and POSSIBLE_DBM[0] < signal < POSSIBLE_DBM[1] else None


def _hold_against_budget(
    signal: float,
    mhz: float,
    distance_m: float,
    poll: RadioPoll,
    table: LinkSettings,
    window: Window,
) -> None:
    eirp = own_eirp_dbm(poll.radio) if table.eirp_dbm is None else table.eirp_dbm
    gain = own_gain_dbi(poll.radio, [table])
    if eirp is None or gain is None:
        return
    loss_db = propagation.clear_air_db(mhz / 1000, distance_m) + table.other_loss_db
    expected = eirp - loss_db + gain
    window.values["expected_signal_dbm"] = expected
    window.highest("below_budget_db", expected - signal)
    if table.eirp_dbm is None:
        window.assume("the far radio's EIRP equals the polled one's")
    _note_distance(table, window)


def _infer_rain(
    excess_db: float, mhz: float, distance_m: float, table: LinkSettings, window: Window
) -> None:
    if excess_db >= MIN_RAIN_LOSS_DB and RAIN_BAND_MHZ[0] <= mhz <= RAIN_BAND_MHZ[1]:
        rate = propagation.rain_rate_mm_h(mhz / 1000, distance_m, excess_db, table.polarisation)
        window.highest("inferred_rain_mm_h", rate)
        window.assume("all excess loss is rain, even along the path")
        _note_distance(table, window)


def _note_distance(table: LinkSettings, window: Window) -> None:
    if table.distance_m is None:
        window.assume("the distance is the radio's estimate")
