"""OpenSignals (BITalino, biosignalsplux): a JSON header describes each device's columns."""

import json

from myoflow.core.errors import MyoflowError
from myoflow.readers.columns.column import Column
from myoflow.readers.log import ReadOptions
from myoflow.readers.tabular import Description
from myoflow.readers.text.layout import Layout


def describe(layout: Layout, columns: list[Column], options: ReadOptions) -> Description | None:
    if not any("opensignals" in line.lower() for line in layout.preamble[:3]):
        return None
    described: list[Column] = []
    try:
        line = next(line for line in layout.preamble if "{" in line)
        line = line.replace('""', '"') if line.startswith('"') else line  # quoted by a spreadsheet
        devices = json.JSONDecoder().raw_decode(line[line.index("{") :])[0].values()
        devices = [{key.lower(): value for key, value in device.items()} for device in devices]
        for device in sorted(devices, key=lambda device: device.get("position", 0)):
            # The analog columns come last, one per sensor.
            sensors = [None] * (len(device["column"]) - len(device["sensor"])) + device["sensor"]
            for name, sensor in zip(device["column"], sensors, strict=True):
                kind = str(sensor).upper()
                role = "emg" if "EMG" in kind else "" if kind.startswith(("RAW", "CUSTOM")) else "other"
                described.append(Column(len(described), str(name), "counts", role=role))
        rate = float(devices[0]["sampling rate"])
    except (StopIteration, ValueError, LookupError, TypeError, AttributeError):
        raise MyoflowError(
            f"{layout.file.name}, line 2: the OpenSignals header is damaged. Export the file again, or pass over "
            "it with `skip_rows: 3` and give `channels` and `rate_hz`."
        ) from None
    return Description("opensignals", described[: layout.width], rate)
