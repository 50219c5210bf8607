"""Opens the port, tells the teacher where the class should go, and serves until Ctrl-C."""

import errno
import ipaddress
import os
import socket
import threading
import webbrowser
from collections.abc import Callable
from contextlib import suppress

import psutil
import uvicorn

from abm.app.catalogue import Catalogue
from abm.app.guard import is_loopback
from abm.app.server import build_app
from abm.errors import InputError

_EVERY_ADDRESS = ("0.0.0.0", "::")


def serve(catalogue: Catalogue, host: str, port: int, browser: bool, say: Callable[[str], None]) -> None:
    with _listen(host, port) as listener:
        port = listener.getsockname()[1]
        here = _address(
            "localhost" if host == "::" else "127.0.0.1" if host in _EVERY_ADDRESS else host, port
        )
        for_students = [_address(own, port) for own in _own_addresses()] if host in _EVERY_ADDRESS else []
        config = uvicorn.Config(
            build_app(catalogue, host, next(iter(for_students), None)),
            log_level="warning",
            ws="none",
            proxy_headers=False,
            timeout_graceful_shutdown=2,
        )
        say(f"The classroom is at {here}")
        for address in for_students:
            say(f"Students on your network can open {address}")
        if not is_loopback(host):
            say("Anyone who can reach this machine can use the page: it has no password.")
        say("Press Ctrl-C to stop.")
        if browser:
            # A browser that runs in the terminal would hold this thread until it quits.
            threading.Thread(target=webbrowser.open, args=(here,), daemon=True).start()
        with suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])


def _listen(host: str, port: int) -> socket.socket:
    try:
        listener = socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
    except (OSError, TypeError, UnicodeError) as error:
        number = getattr(error, "errno", None)
        if number == errno.EADDRINUSE:
            raise InputError(
                f"Port {port} is busy, perhaps with a classroom that is already open at {_address(host, port)}. "
                "Stop that program, or choose another --port (0 picks a free one)."
            ) from None
        if number == errno.EACCES:
            raise InputError(
                f"Port {port} is not yours to use ({os.strerror(number)}). Try --port 0."
            ) from None
        raise InputError(
            f"--host {host} is not an address of this machine. Use --host 0.0.0.0 to let a class join."
        ) from None
    # Small replies would otherwise wait 40 ms for the last one to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _address(host: str, port: int) -> str:
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"


def _own_addresses() -> list[str]:
    found = (a.address for card in psutil.net_if_addrs().values() for a in card if a.family == socket.AF_INET)
    return [a for a in found if not (is_loopback(a) or ipaddress.ip_address(a).is_link_local)]
