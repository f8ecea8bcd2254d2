"""`coverage`: ČTÚ's corrections and limits."""

from collections.abc import Iterator

from daq.config.cellular import CtuSettings
from daq.methods import ctu
from daq.processors.cellular.intervals import Interval, Intervals
from daq.processors.cellular.observations import (
    NO_OPERATOR,
    NOT_REVISITED,
    CarrierObservation,
    OperatorView,
    distinct,
)
from daq.processors.cellular.processor import MethodProcessor, Receiver
from daq.processors.cellular.survey import Survey
from daq.readings import Data
from daq.readings.cellular import Rat
from daq.readings.estimates import CarrierCoverage, Coverage


class CoverageJudge(MethodProcessor[CtuSettings]):
    """A verdict for each device, operator and second."""

    kinds = ("cell", "no_service")

    def new_receiver(self, device: str) -> Receiver:
        survey = Survey(self.method, self.plan, self.method.rats, neighbours=False)
        return Receiver(device, Intervals(1), survey)

    def assess(self, view: OperatorView, interval: Interval, receiver: Receiver) -> Iterator[Data]:
        notes, land = list(view.assumptions), self.method.land
        heard = [each for each in view.heard if each.carrier.tuning.rat in self.method.rats]
        carriers = []
        for sighting in heard:
            if sighting.level_dbm is not None:
                carriers.append(sighting.row_from(interval.start, self._judge))
                notes += sighting.assumptions
        doubtful = (each for each, _ in view.doubtful if each.level_dbm is not None)
        in_doubt = [each.row_from(interval.start, self._judge) for each in doubtful]
        unvisited = not view.heard and any(why == NOT_REVISITED for _, why in view.doubtful)
        best = ctu.best(carriers) or ctu.Judgement("not_covered")
        verdict, level_only, reason = best.verdict, best.level_only, best.reason
        if view.network is None and view.source == "scan":
            verdict, level_only, reason = "not_assessed", False, NO_OPERATOR
        elif heard and not carriers:
            verdict, reason = "not_assessed", "a cell was heard, but gave no level"
        elif verdict == "not_covered" and (reason := self._doubt(view, interval.start)):
            verdict = "not_assessed"
        if (speed := interval.reported_speed()) is None and (
            speed := receiver.speed_mps
        ) is not None:
            notes.append("speed from successive positions")
        yield Coverage(
            source=view.source,
            interval_s=interval.length,
            no_service=view.no_service or None,
            land=land,
            verdict=verdict,
            level_only=level_only or None,
            reason=reason,
            partial=bool(view.doubtful or view.incomplete) or None,
            by_rat=by_rat(carriers),
            speed_mps=speed,
            too_fast=None if speed is None else ctu.too_fast(speed, land),
            carriers=carriers,
            in_doubt=in_doubt or None,
            incomplete=bool(view.incomplete) or unvisited or None,
            assumptions=distinct(notes),
            **receiver.survey.sorter.identity(view.network),
        )

    def _doubt(self, view: OperatorView, start: float) -> str | None:
        """Why failing the limits may not be held against the operator."""
        for sighting, why in view.doubtful:
            if why == NOT_REVISITED and not view.heard:
                return f"{sighting.carrier.name}: {why}"
            measured = sighting.level_dbm is not None
            if measured and ctu.may_cover(sighting.row_from(start, self._judge)):
                return f"{sighting.carrier.name}: {why}"
        return view.incomplete

    def _judge(self, sighting: CarrierObservation) -> CarrierCoverage:
        cell, carrier, level = sighting.cell, sighting.carrier, sighting.level_dbm
        assert level is not None
        rat, mhz, height = carrier.tuning.rat, carrier.tuning.frequency_mhz, cell.antenna_height_m
        band_mhz = carrier.band_mhz or self._assumed_band(sighting)
        isotropic = self._isotropic(level, sighting)
        sinr = _mean_sinr(sighting)
        found = ctu.judge(rat, band_mhz, self.method.land, isotropic, sinr, height)
        field = None
        if mhz and found.corrected_dbm is not None:
            field = round(ctu.field_strength_dbuvm(found.corrected_dbm, mhz) * 100) / 100
        return CarrierCoverage(
            rat=rat,
            band=carrier.band,
            band_mhz=band_mhz,
            arfcn=cell.arfcn,
            frequency_mhz=mhz,
            pci=cell.pci,
            beam=cell.beam,
            reason=found.reason,
            level_dbm=level,
            isotropic_dbm=isotropic,
            antenna_height_m=height,
            corrected_dbm=found.corrected_dbm,
            field_strength_dbuvm=field,
            sinr_db=sinr,
            limit_dbm=found.limit_dbm,
            verdict=found.verdict,
            level_only=found.level_only or None,
        )

    def _assumed_band(self, sighting: CarrierObservation) -> int | None:
        band = self.method.gsm_band_mhz if sighting.cell.rat == "gsm" else self.method.band_mhz
        how = f"band taken as {band} MHz" if band else "band unknown, taken as any in the table"
        sighting.assumptions.append(f"{sighting.carrier.name}: {how}")
        return band

    def _isotropic(self, level_dbm: float, sighting: CarrierObservation) -> float:
        """Allow for the antenna, and note what had to be assumed of it."""
        cell = sighting.cell
        gain, loss, height = cell.antenna_gain_dbi, cell.cable_loss_db, cell.antenna_height_m
        if height not in ctu.ANTENNA_HEIGHTS_M and self.method.land != "rail":
            sighting.assumptions.append(
                "antenna height not given, taken as 1.5 m"
                if height is None
                else f"antenna height of {height:g} m taken as {ctu.nearest_height_m(height):g} m"
            )
        if gain is None and loss is None:
            sighting.assumptions.append("antenna gain and cable loss not given, taken as 0")
            return level_dbm
        return ctu.isotropic_dbm(level_dbm, gain or 0, loss or 0)


def _mean_sinr(sighting: CarrierObservation) -> float | None:
    if len(sighting.rows) == 1:
        return sighting.cell.sinr_db
    values = [r.data.sinr_db for r in sighting.rows if r.data.sinr_db is not None]
    return round(sum(values) / len(values), 6) if values else None


def by_rat(carriers: list[CarrierCoverage]) -> dict[Rat, ctu.Verdict] | None:
    """Each technology's own verdict, if there are several."""
    if len(rats := {carrier.rat for carrier in carriers}) < 2:
        return None
    best = (ctu.best(each for each in carriers if each.rat == rat) for rat in sorted(rats))
    return {carrier.rat: carrier.verdict for carrier in best if carrier}
