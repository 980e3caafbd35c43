"""The simulated stations' seismometers, and the StationXML that describes them."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby
from pathlib import Path

import numpy as np

from corecoda.errors import InputError
from corecoda.files import atomic
from corecoda.records import Channel, iso_time
from corecoda.synthetic.sources import seeded

RATE_HZ = 1.0
GAIN_HZ = 0.05  # where the gains are stated
# Some 25 times a 24-bit digitiser's, so that rounding stays small even without station noise.
COUNTS_PER_VOLT = 1e7
SIMULATED = "simulated by corecoda; not a real record"
# The share of sensors whose horizontals point anywhere, as in a borehole, and are named 1 and 2.
TURNED_SHARE = 1 / 3


@dataclass(frozen=True)
class Instrument:
    """A seismometer, flat to velocity between its corner period and a high-frequency pole."""

    corner_s: float
    damping: float
    high_hz: float
    volts_per_m_s: float

    @property
    def poles(self) -> np.ndarray:
        """In rad/s. There are also two zeros at the origin."""
        pole = complex(-self.damping, math.sqrt(1 - self.damping**2)) / self.corner_s
        return 2 * math.pi * np.array([pole, pole.conjugate(), -self.high_hz])

    @property
    def normalization(self) -> float:
        return 1 / abs(self._shape(np.array([GAIN_HZ]))[0])

    def response(self, frequencies_hz: np.ndarray) -> np.ndarray:
        """Counts per m/s."""
        gain = COUNTS_PER_VOLT * self.volts_per_m_s * self.normalization
        return gain * self._shape(frequencies_hz)

    def _shape(self, frequencies_hz: np.ndarray) -> np.ndarray:
        s = 2j * math.pi * frequencies_hz
        return s**2 / (s - self.poles[:, None]).prod(axis=0)


# The corners and gains of common sensors. At a period of 25 s their phases differ by up to 5 s.
INSTRUMENTS = (
    Instrument(corner_s=360, damping=0.707, high_hz=10, volts_per_m_s=2400),
    Instrument(corner_s=240, damping=0.707, high_hz=35, volts_per_m_s=1200),
    Instrument(corner_s=120, damping=0.707, high_hz=50, volts_per_m_s=1500),
    Instrument(corner_s=60, damping=0.707, high_hz=50, volts_per_m_s=2000),
    Instrument(corner_s=30, damping=0.707, high_hz=50, volts_per_m_s=800),
)


def simulated_code(code: str) -> str:
    """The code that a listed channel records under. A station-level entry gets channel LHZ."""
    simulated = re.sub(r"\.\*\.\*$", "..LHZ", code)
    if not re.fullmatch(r"[\w-]{0,2}\.[\w-]{1,5}\.[\w-]{0,2}\.\w{3}", simulated, re.ASCII):
        raise InputError(
            f"channel {code} cannot be simulated: miniSEED 2 holds at most 2 letters or digits for "
            "the network, 5 for the station and 2 for the location, and 3 for the channel"
        )
    return simulated


def sensor_code(code: str) -> str:
    """The code of the vertical whose seismometer and clock the channel shares."""
    return re.sub("[NE12]$", "Z", simulated_code(code))


def horizontal_codes(code: str) -> tuple[str, str]:
    """The two horizontals of a vertical's sensor."""
    stem = simulated_code(code)[:-1]
    turned = seeded("turned", stem).random() < TURNED_SHARE
    return (f"{stem}1", f"{stem}2") if turned else (f"{stem}N", f"{stem}E")


def azimuth_of(code: str) -> float | None:
    """Where a horizontal points, in degrees clockwise from north. A vertical has None."""
    if code.endswith(("1", "2")):
        tenths = int(seeded("azimuth", code[:-1]).integers(3600)) + 900 * code.endswith("2")
        return tenths % 3600 / 10
    return {"N": 0.0, "E": 90.0}.get(code[-1])


def instrument_of(code: str) -> Instrument:
    """The channel's seismometer, which depends on its code alone."""
    return INSTRUMENTS[seeded("instrument", sensor_code(code)).integers(len(INSTRUMENTS))]


def write_stationxml(
    channels: Iterable[Channel], path: Path | str, horizontals: bool = False
) -> None:
    """Describe the channels as `write_records` simulates them, and if asked their horizontals.

    Through ObsPy's Inventory this takes over ten times as long.
    """
    epochs = sorted(
        {(simulated_code(c.code), c.start_s, c.end_s, c.latitude, c.longitude) for c in channels}
    )
    responses = {instrument: _response_xml(instrument) for instrument in INSTRUMENTS}
    with atomic(path) as partial, partial.open("w", encoding="utf-8") as stream:
        stream.write(
            '<?xml version="1.0" encoding="UTF-8"?>\n'
            '<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.2">\n'
            # A fixed date keeps a rerun's file identical.
            f"<Source>{SIMULATED}</Source><Created>{iso_time(0)}</Created>\n"
        )
        for network, members in groupby(epochs, key=lambda epoch: epoch[0].split(".")[0]):
            stream.write(f'<Network code="{network}"><Description>{SIMULATED}</Description>\n')
            for code, start_s, end_s, latitude, longitude in members:
                _, station, location, _ = code.split(".")
                dates = _date("startDate", start_s) + _date("endDate", end_s)
                place = (
                    f"<Latitude>{latitude}</Latitude>"
                    f"<Longitude>{math.remainder(longitude, 360)}</Longitude>"
                    "<Elevation>0</Elevation>"
                )
                stream.write(
                    f'<Station code="{station}"{dates}>{place}<Site><Name>simulated</Name></Site>\n'
                )
                for each in (code, *horizontal_codes(code)) if horizontals else (code,):
                    azimuth = azimuth_of(each)
                    stream.write(
                        f'<Channel code="{each[-3:]}" locationCode="{location}"{dates}>{place}'
                        f"<Depth>0</Depth><Azimuth>{azimuth or 0:g}</Azimuth>"
                        f"<Dip>{-90 if azimuth is None else 0}</Dip>"
                        f"<Type>SYNTHESIZED</Type><SampleRate>{RATE_HZ}</SampleRate>\n"
                        f"{responses[instrument_of(each)]}</Channel>"
                    )
                stream.write("</Station>\n")
            stream.write("</Network>\n")
        stream.write("</FDSNStationXML>\n")


def _date(name: str, time_s: float) -> str:
    return f' {name}="{iso_time(time_s)}"' if math.isfinite(time_s) else ""


def _response_xml(instrument: Instrument) -> str:
    def units(source: str, target: str) -> str:
        return (
            f"<InputUnits><Name>{source}</Name></InputUnits>"
            f"<OutputUnits><Name>{target}</Name></OutputUnits>"
        )

    def gain(value: float) -> str:
        return f"<Value>{value}</Value><Frequency>{GAIN_HZ}</Frequency>"

    roots = [("Zero", 0j), ("Zero", 0j)] + [("Pole", pole) for pole in instrument.poles]
    roots_xml = "".join(
        f'<{kind} number="{i}"><Real>{root.real}</Real><Imaginary>{root.imag}</Imaginary></{kind}>'
        for i, (kind, root) in enumerate(roots)
    )
    return (
        f"<Sensor><Description>simulated {instrument.corner_s:g} s broadband</Description></Sensor>"
        f"<Response><InstrumentSensitivity>{gain(instrument.volts_per_m_s * COUNTS_PER_VOLT)}"
        f"{units('m/s', 'count')}</InstrumentSensitivity>\n"
        f'<Stage number="1"><PolesZeros>{units("m/s", "V")}'
        "<PzTransferFunctionType>LAPLACE (RADIANS/SECOND)</PzTransferFunctionType>"
        f"<NormalizationFactor>{instrument.normalization}</NormalizationFactor>"
        f"<NormalizationFrequency>{GAIN_HZ}</NormalizationFrequency>{roots_xml}</PolesZeros>"
        f"<StageGain>{gain(instrument.volts_per_m_s)}</StageGain></Stage>\n"
        f'<Stage number="2"><Coefficients>{units("V", "count")}'
        "<CfTransferFunctionType>DIGITAL</CfTransferFunctionType></Coefficients>"
        f"<Decimation><InputSampleRate>{RATE_HZ}</InputSampleRate><Factor>1</Factor>"
        "<Offset>0</Offset><Delay>0</Delay><Correction>0</Correction></Decimation>"
        f"<StageGain>{gain(COUNTS_PER_VOLT)}</StageGain></Stage></Response>\n"
    )
