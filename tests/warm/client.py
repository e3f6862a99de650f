# Stands in for a command, and has server.py run it. __init__.py writes ADDRESS and COMMAND above this.
# ruff: noqa: F821, PTH109, PTH208
import _signal
import _socket
import marshal
import os
import sys

numbers = [int(name) for name in os.listdir("/proc/self/fd") if os.path.lexists(f"/proc/self/fd/{name}")]
request = marshal.dumps((numbers, dict(os.environ), os.getcwd(), [COMMAND, *sys.argv[1:]]))
descriptors = b"".join(number.to_bytes(4, sys.byteorder) for number in numbers)
server = _socket.socket(_socket.AF_UNIX)
server.connect(ADDRESS)
server.sendmsg([b"%8d" % len(request)], [(_socket.SOL_SOCKET, _socket.SCM_RIGHTS, descriptors)])
server.sendall(request)
fork = int(server.recv(8, _socket.MSG_WAITALL))
for name in ("HUP", "INT", "QUIT", "TERM", "TSTP", "USR1"):
    _signal.signal(getattr(_signal, f"SIG{name}"), lambda number, _: os.kill(fork, number))
os._exit(ord(server.recv(1) or b"\1"))
