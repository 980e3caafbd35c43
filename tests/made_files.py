"""Waveform and metadata files for the readers' tests."""

import io
import struct
import tarfile
import zipfile

import h5py
import numpy as np
import obspy
import pymseed
from obspy.io.sac import SACTrace

T0 = 1609459200.0 - 1000  # shortly before the new year of 2021
CODE = "XX.ONE.00.LHZ"


def noise(count, seed=0):
    return np.random.default_rng(seed).integers(-50_000, 50_000, count).astype(np.int32)


def trace(samples, start_s=T0, rate_hz=1.0, code=CODE):
    header = dict(zip(("network", "station", "location", "channel"), code.split("."), strict=True))
    return obspy.Trace(samples, header | {"starttime": start_s, "sampling_rate": rate_hz})


def mseed2(samples, start_s=T0, rate_hz=1.0, code=CODE, **options):
    stream = io.BytesIO()
    trace(samples, start_s, rate_hz, code).write(stream, "MSEED", **{"reclen": 512} | options)
    return stream.getvalue()


def mseed3(samples, start_s=T0, rate_hz=1.0, code=CODE):
    record = pymseed.MS3Record(reclen=512, encoding=pymseed.DataEncoding.STEIM2)
    record.sourceid = pymseed.nslc2sourceid(*code.split("."))
    record.starttime, record.samprate = round(start_s * 1e6) * 1000, rate_hz
    return b"".join(record.generate(samples, "i"))


def records_of(data):
    return [data[at : at + 512] for at in range(0, len(data), 512)]


def sac(samples, start_s=T0, rate_hz=1.0, code=CODE, order="little", footer=None, **headers):
    made = SACTrace.from_obspy_trace(trace(samples.astype(np.float32), start_s, rate_hz, code))
    for name, value in headers.items():
        setattr(made, name, value)
    stream = io.BytesIO()
    made.write(stream, byteorder=order, flush_headers=False)
    data = bytearray(stream.getvalue())
    if footer:
        mark = "<" if order == "little" else ">"
        struct.pack_into(mark + "i", data, 304, 7)
        data += struct.pack(mark + "22d", *(footer.get(index, -12345.0) for index in range(22)))
    return bytes(data)


POLES = (-0.037 + 0.037j, -0.037 - 0.037j, -250.0 + 0j)


def seismometer(frequencies_hz, gain=1e9):
    """What `sensor_xml` and `sacpz` describe, in counts per m/s."""
    s = 2j * np.pi * np.asarray(frequencies_hz)
    return gain * 250 * s**2 / np.prod([s - pole for pole in POLES], axis=0)


def tag(name, *content, **attributes):
    marks = "".join(f' {key}="{value}"' for key, value in attributes.items() if value is not None)
    return f"<{name}{marks}>{''.join(map(str, content))}</{name}>"


def units(source, target="COUNTS"):
    return tag("InputUnits", tag("Name", source)) + tag("OutputUnits", tag("Name", target))


def gain_xml(value, frequency_hz=1.0):
    return tag("StageGain", tag("Value", value), tag("Frequency", frequency_hz))


def roots_xml(zeros, poles, source, kind="LAPLACE (RADIANS/SECOND)", a0=250, a0_hz=1.0):
    roots = [("Zero", zero) for zero in zeros] + [("Pole", pole) for pole in poles]
    return tag(
        "PolesZeros",
        units(source),
        tag("PzTransferFunctionType", kind),
        tag("NormalizationFactor", a0),
        tag("NormalizationFrequency", a0_hz),
        *(tag(name, tag("Real", z.real), tag("Imaginary", z.imag)) for name, z in roots),
    )


def sensor_xml(gain=1e9, source="M/S", **options):
    return roots_xml((0j, 0j), POLES, source, **options) + gain_xml(gain)


def response_xml(*stages, sensitivity=1e9, source="M/S"):
    overall = tag("Value", sensitivity) + tag("Frequency", 1.0) + units(source)
    numbered = (tag("Stage", stage, number=number) for number, stage in enumerate(stages, 1))
    return tag("Response", tag("InstrumentSensitivity", overall), *numbered)


def place_xml(latitude, longitude):
    return tag("Latitude", latitude) + tag("Longitude", longitude) + tag("Elevation", 0)


def channel_xml(
    response=None,
    start="2010-01-01",
    end=None,
    place=(10.5, -20.25),
    dip=-90,
    name="LHZ",
    rate=1,
    azimuth=0,
):
    return tag(
        "Channel",
        place_xml(*place),
        *(tag("Depth", 0), tag("Azimuth", azimuth), tag("Dip", dip), tag("SampleRate", rate)),
        response_xml(sensor_xml()) if response is None else response,
        **{"code": name, "locationCode": "00", "startDate": start, "endDate": end},
    )


def station_xml(*channels, network="XX", station="ONE"):
    site = tag("Site", tag("Name", "Curaçao"))
    body = tag("Station", place_xml(10.5, -20.25), site, *channels, code=station)
    return '<?xml version="1.0" encoding="UTF-8"?>\n' + tag(
        "FDSNStationXML",
        *(tag("Source", "test"), tag("Created", "2020-01-01T00:00:00")),
        tag("Network", body, code=network),
        xmlns="http://www.fdsn.org/xml/station/1",
        schemaVersion="1.1",
    )


def sacpz(gain=1e9, **header):
    lines = [f"* {key.replace('_', ' ')} : {value}" for key, value in header.items()]
    lines += ["ZEROS 3", "POLES 3", *(f"{pole.real} {pole.imag}" for pole in POLES)]
    return "\n".join([*lines, f"CONSTANT {250 * gain:e}", ""])


def asdf(traces, documents=None):
    """`traces` are (tag, ObsPy trace) pairs, and `documents` StationXML by NET.STA."""
    stream = io.BytesIO()
    with h5py.File(stream, "w") as file:
        file.attrs.update(file_format=np.bytes_("ASDF"), file_format_version=np.bytes_("1.0.3"))
        for label, made in traces:
            stats = made.stats
            times = "__".join(str(time)[:19] for time in (stats.starttime, stats.endtime))
            name = f"Waveforms/{stats.network}.{stats.station}/{made.id}__{times}__{label}"
            file.create_dataset(name, data=made.data, compression="gzip", fletcher32=True)
            file[name].attrs.update(starttime=stats.starttime.ns, sampling_rate=stats.sampling_rate)
        for station, text in (documents or {}).items():
            file[f"Waveforms/{station}/StationXML"] = np.frombuffer(text.encode(), np.int8)
    return stream.getvalue()


def tar(*members):
    """Of (name, content) pairs."""
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w") as archive:
        for name, content in members:
            item = tarfile.TarInfo(name)
            item.size = len(content)
            archive.addfile(item, io.BytesIO(content))
    return stream.getvalue()


def zipped(*members, method=zipfile.ZIP_DEFLATED):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", method) as archive:
        for name, content in members:
            archive.writestr(name, content)
    return stream.getvalue()
