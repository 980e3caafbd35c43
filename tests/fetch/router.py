"""A routing service on loopback."""

from collections import defaultdict
from fnmatch import fnmatchcase
from itertools import product

from corecoda.records import iso_time
from fetch.centre import Centre, expanded


class Router(Centre):
    """`routes` are patterns, each with its centre. EIDA's service, or else EarthScope's."""

    def __init__(self, routes, eida=True):
        super().__init__()
        self.routes, self.eida = routes, eida
        self.options = {"routing": {"service", "format"}, "fedcatalog": {"format"}}
        if not eida:
            self.no_data = 404, b"Error 404: No data matched request.\n\nRequest:\n..."
        self.url += "/eidaws/routing/1" if eida else "/irisws/fedcatalog/1"

    def routing(self, request):
        if request.options["format"] != ("post" if self.eida else "request"):
            raise ValueError("another format")
        blocks = defaultdict(list)
        for (route, centre), line in product(self.routes, expanded(request.lines, self.virtual)):
            pairs = list(zip(route.split("."), line[0].split("."), strict=True))
            if all(fnmatchcase(a, b) or fnmatchcase(b, a) for a, b in pairs):
                parts = [(b if fnmatchcase(b, a) else a) or "--" for a, b in pairs]
                blocks[centre].append(" ".join([*parts, *(iso_time(s)[:19] for s in line[1:])]))
        return "\n\n".join(
            "\n".join([*self._heading(centre.url, request), *rows])
            for centre, rows in blocks.items()
        ).encode()

    fedcatalog = routing

    def _heading(self, url, request):
        if self.eida:
            return [f"{url}/fdsnws/{request.options['service']}/1/query"]
        names = ("dataselect", "station", "event")
        return [f"DATACENTER=X,{url}", *(f"{n.upper()}SERVICE={url}/fdsnws/{n}/1/" for n in names)]
