"""Another package, which adds one of everything."""

from pathlib import Path

from daq import api
from daq_modem.dialect import Dialect, Report
from daq_scanner.formats import TableFormat

DAQ_API = 1


class AcmeModem(Dialect):
    pattern = "acme"

    def queries(self, serving):
        yield "AT%CELL"

    def parse(self, reply):
        for row in reply.rows("%CELL"):
            yield Report([api.Cell(rat="lte", role="pcc", rsrp_dbm=row.rsrp(1))])


class AcmeScanner(TableFormat):
    required = ("Acme Time", "Acme RSRP")
    rat = "lte"
    columns = {"time": "Acme Time", "arfcn": "Channel", "rsrp_dbm": "Acme RSRP"}  # noqa: RUF012


class Margin(api.Data):
    kind = "margin"

    margin_db: float


class Margins(api.Processor):
    kinds = ("cell",)

    def process(self, reading):
        yield reading.derive(Margin(margin_db=reading.data.rsrp_dbm + 120))


@api.hookimpl
def register_kinds(register):
    register(Margin)


@api.hookimpl
def register_processors(register):
    register("margins", Margins)


@api.hookimpl
def register_extensions(register):
    register("modem.dialect", "acme", AcmeModem)
    register("scanner.format", "acme", AcmeScanner)
    register("snmp.profile", "acme", Path(__file__).with_name("outside.toml"))
    register("command", "acme", api.Command("exit with 7", lambda parser: None, lambda args: 7))
