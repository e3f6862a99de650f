"""The address of a serial port, as a source or a sink."""

import re

DEFAULT_BAUD = 115200


def port_and_baud(address: str) -> tuple[str, int]:
    found = re.fullmatch(r"(.+?)(?:@([1-9][0-9]{1,7}))?", address)
    assert found is not None
    return found[1], int(found[2] or DEFAULT_BAUD)


def ports_here() -> str:
    from serial.tools.list_ports import comports

    found = [port.device + f" ({port.description})" * (port.description != "n/a") for port in sorted(comports())]
    return f"The ports here are {', '.join(found)}" if found else "No serial port is present"
