# Stands in for a command, and has server.py run it. __init__.py writes ADDRESS, COMMAND and PYTHONPATH above this.
# ruff: noqa: F821, PTH109, PTH208
import _socket
import marshal
import os
import sys

# Kedro adds to PYTHONPATH, but a worker of multiprocessing is sent its parent's sys.path anyway.
if os.environ.get("PYTHONPATH") != PYTHONPATH and "--multiprocessing-fork" not in sys.argv:
    os.execv(COMMAND, [COMMAND, *sys.argv[1:]])
numbers = [int(name) for name in os.listdir("/proc/self/fd") if os.path.lexists(f"/proc/self/fd/{name}")]
request = marshal.dumps((numbers, dict(os.environ), os.getcwd(), [COMMAND, *sys.argv[1:]]))
descriptors = b"".join(number.to_bytes(4, sys.byteorder) for number in numbers)
server = _socket.socket(_socket.AF_UNIX)
server.connect(ADDRESS)
server.sendmsg([b"%8d" % len(request)], [(_socket.SOL_SOCKET, _socket.SCM_RIGHTS, descriptors)])
server.sendall(request)
os._exit(ord(server.recv(1) or b"\1"))
