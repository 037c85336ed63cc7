"""Runs the application under Uvicorn until a signal ends it."""

import os
import signal
import socket
from collections.abc import Callable
from ipaddress import ip_address
from types import FrameType

import uvicorn
from starlette.types import ASGIApp

from gpu_gapcp.problem.errors import InputError, explained


class _Server(uvicorn.Server):
    _has_ended = False

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        if self.should_exit and sig == signal.SIGINT and not self._has_ended:
            os._exit(128 + sig)  # A second Ctrl-C does not wait. The solvers end with their parent.
        super().handle_exit(sig, frame)

    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        await super().shutdown(sockets)
        self._has_ended = True


def bound_socket(host: str, port: int) -> socket.socket:
    """Take the port now, so that a mistake shows before the kernels are compiled.

    Connections are refused until `run` listens.
    """
    try:
        family, kind, protocol, _, address = socket.getaddrinfo(
            host, port, type=socket.SOCK_STREAM
        )[0]
        listener = socket.socket(family, kind, protocol)
        if not hasattr(socket, "SO_EXCLUSIVEADDRUSE"):  # On Windows it would let a port be shared.
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(address)
    except (OSError, UnicodeError) as error:
        raise InputError(f"cannot listen on {host}, port {port}: {explained(error)}") from None
    return listener


def is_on_loopback(listener: socket.socket) -> bool:
    return ip_address(listener.getsockname()[0]).is_loopback


def url_of(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def run(
    app: ASGIApp, listener: socket.socket, seconds: float, on_ready: Callable[[], None]
) -> None:
    """Serve until SIGTERM or Ctrl-C, and then give the requests in hand so many seconds."""
    config = uvicorn.Config(
        app,
        lifespan="off",
        ws="none",
        log_level="warning",
        access_log=False,
        server_header=False,
        timeout_graceful_shutdown=round(seconds),
    )
    server = _Server(config)
    # Uvicorn has its own handlers only while it runs, and afterwards raises the signal again.
    for number in signal.SIGTERM, signal.SIGINT:
        signal.signal(number, server.handle_exit)
    listener.listen(config.backlog)
    on_ready()
    server.run([listener])
