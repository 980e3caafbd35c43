"""One event and four channels, for tests that fetch them in process."""

from corecoda.records import Event
from generated import ORIGIN_S, Coda

EVENT = Event("e", ORIGIN_S, 0, 0, 10, 8)
A, B, C, D = "XX.A..LHZ", "XX.B..LHZ", "YY.C..LHZ", "YY.D..LHZ"


def stock(centre, *codes, **attributes):
    for code in codes:
        centre.add_channel(code, **attributes)
        centre.add_segment(Coda().segment(code, noise=1))


def asked(centre, service="dataselect", level=None):
    requests = (r for r in centre.asked(service) if r.options.get("level") == level)
    return {code for request in requests for code in request.codes}
