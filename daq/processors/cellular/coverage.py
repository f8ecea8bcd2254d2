"""Derives `coverage` readings, by ČTÚ's corrections and limits."""

from collections.abc import Iterator

from daq.config.cellular import CtuSettings
from daq.methods import ctu
from daq.processors.cellular.intervals import Interval, IntervalBuffer
from daq.processors.cellular.observations import (
    NO_OPERATOR,
    NOT_REVISITED,
    CarrierObservation,
    OperatorView,
    deduplicate,
)
from daq.processors.cellular.processor import MethodProcessor, Receiver
from daq.processors.cellular.survey import Survey
from daq.readings import Data
from daq.readings.cellular import Rat
from daq.readings.estimates import REVISION, CarrierCoverage, Coverage

_INTERVAL_S = 1


class CoverageJudge(MethodProcessor[CtuSettings]):
    """Gives a coverage verdict for each device, operator and second."""

    kinds = ("cell", "no_service", "doubt")

    def new_receiver(self, device: str) -> Receiver:
        survey = Survey(self.method, self.plan, self.method.rats, use_neighbours=False)
        return Receiver(device, IntervalBuffer(_INTERVAL_S), survey)

    def assess(self, view: OperatorView, interval: Interval, receiver: Receiver) -> Iterator[Data]:
        land = self.method.land
        notes = list(view.assumptions)

        any_observed = False
        carriers = []
        for observation in view.observed:
            if observation.carrier.tuning.rat not in self.method.rats:
                continue
            any_observed = True
            if observation.level_dbm is not None:
                carriers.append(observation.result(interval.start, self._judge_carrier))
                notes += observation.assumptions  # after judging, which adds to them
        in_doubt = [
            observation.result(interval.start, self._judge_carrier)
            for observation, _ in view.in_doubt
            if observation.level_dbm is not None
        ]
        awaiting_visit = not view.observed and any(why == NOT_REVISITED for _, why in view.in_doubt)

        best = ctu.best(carriers) or ctu.Judgement("not_covered")
        verdict = best.verdict
        level_only = best.level_only
        reason = best.reason
        if view.network is None and view.source == "scan":
            verdict = "not_assessed"
            level_only = False
            reason = NO_OPERATOR
        elif any_observed and not carriers:
            verdict = "not_assessed"
            reason = "a cell was heard, but gave no level"
        elif verdict == "not_covered":
            reason = self._find_doubt(view, interval.start)
            if reason:
                verdict = "not_assessed"

        speed_mps = interval.reported_speed_mps()
        if speed_mps is None and receiver.speed_mps is not None:
            speed_mps = receiver.speed_mps
            notes.append("speed from successive positions")

        yield Coverage(
            source=view.source,
            interval_s=interval.length_s,
            no_service=view.no_service or None,
            land=land,
            verdict=verdict,
            level_only=level_only or None,
            reason=reason,
            partial=bool(view.in_doubt or view.incomplete_reason) or None,
            by_rat=verdicts_by_rat(carriers),
            speed_mps=speed_mps,
            too_fast=None if speed_mps is None else ctu.too_fast(speed_mps, land),
            carriers=carriers,
            in_doubt=in_doubt or None,
            incomplete=bool(view.incomplete_reason or awaiting_visit) or None,
            assumptions=deduplicate(notes),
            revision=REVISION,
            **receiver.survey.resolver.operator_fields(view.network),
        )

    def _find_doubt(self, view: OperatorView, interval_start: float) -> str | None:
        """Return a reason not to hold failing the limits against the operator, if there is one."""
        for observation, why in view.in_doubt:
            if why == NOT_REVISITED and not view.observed:
                return f"{observation.carrier.name}: {why}"
            if observation.level_dbm is None:
                continue
            if ctu.may_cover(observation.result(interval_start, self._judge_carrier)):
                return f"{observation.carrier.name}: {why}"
        return view.incomplete_reason

    def _judge_carrier(self, observation: CarrierObservation) -> CarrierCoverage:
        """Hold one carrier against the limits, adding what is assumed to the observation."""
        cell = observation.cell
        carrier = observation.carrier
        level_dbm = observation.level_dbm
        assert level_dbm is not None
        rat = carrier.tuning.rat
        frequency_mhz = carrier.tuning.frequency_mhz
        band_mhz = carrier.band_mhz or self._assume_band_mhz(observation)
        isotropic_dbm = self._correct_for_antenna(level_dbm, observation)
        sinr_db = _mean_sinr_db(observation)
        judgement = ctu.judge(
            rat, band_mhz, self.method.land, isotropic_dbm, sinr_db, cell.antenna_height_m
        )
        field_strength = None
        if frequency_mhz and judgement.corrected_dbm is not None:
            unrounded = ctu.field_strength_dbuvm(judgement.corrected_dbm, frequency_mhz)
            field_strength = round(unrounded * 100) / 100
        return CarrierCoverage(
            rat=rat,
            band=carrier.band,
            band_mhz=band_mhz,
            arfcn=cell.arfcn,
            frequency_mhz=frequency_mhz,
            pci=cell.pci,
            beam=cell.beam,
            reason=judgement.reason,
            level_dbm=level_dbm,
            isotropic_dbm=isotropic_dbm,
            antenna_height_m=cell.antenna_height_m,
            corrected_dbm=judgement.corrected_dbm,
            field_strength_dbuvm=field_strength,
            sinr_db=sinr_db,
            limit_dbm=judgement.limit_dbm,
            verdict=judgement.verdict,
            level_only=judgement.level_only or None,
        )

    def _assume_band_mhz(self, observation: CarrierObservation) -> int | None:
        """Take the band from the settings, for a cell that came with none, and note that."""
        is_gsm = observation.cell.rat == "gsm"
        band_mhz = self.method.gsm_band_mhz if is_gsm else self.method.band_mhz
        if band_mhz:
            note = f"band taken as {band_mhz} MHz"
        else:
            note = "band unknown, taken as any in the table"
        observation.assumptions.append(f"{observation.carrier.name}: {note}")
        return band_mhz

    def _correct_for_antenna(self, level_dbm: float, observation: CarrierObservation) -> float:
        """Return the level at an isotropic antenna, and note what was assumed of the real one."""
        cell = observation.cell
        notes = observation.assumptions
        height_m = cell.antenna_height_m
        if height_m not in ctu.ANTENNA_HEIGHTS_M and self.method.land != "rail":
            if height_m is None:
                notes.append("antenna height not given, taken as 1.5 m")
            else:
                nearest_m = ctu.nearest_height_m(height_m)
                notes.append(f"antenna height of {height_m:g} m taken as {nearest_m:g} m")
        if cell.antenna_gain_dbi is None and cell.cable_loss_db is None:
            notes.append("antenna gain and cable loss not given, taken as 0")
            return level_dbm
        return ctu.isotropic_dbm(level_dbm, cell.antenna_gain_dbi or 0, cell.cable_loss_db or 0)


def _mean_sinr_db(observation: CarrierObservation) -> float | None:
    if len(observation.readings) == 1:
        return observation.cell.sinr_db
    values = [r.data.sinr_db for r in observation.readings if r.data.sinr_db is not None]
    return round(sum(values) / len(values), 6) if values else None


def verdicts_by_rat(carriers: list[CarrierCoverage]) -> dict[Rat, ctu.Verdict] | None:
    """Each technology's own verdict, or None unless the carriers are of several."""
    rats = {carrier.rat for carrier in carriers}
    if len(rats) < 2:
        return None
    verdicts: dict[Rat, ctu.Verdict] = {}
    for rat in sorted(rats):
        if best := ctu.best(carrier for carrier in carriers if carrier.rat == rat):
            verdicts[rat] = best.verdict
    return verdicts
