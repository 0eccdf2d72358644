"""Serves a review on 127.0.0.1 until it is stopped."""

import os
import secrets
import signal
import socket
import sys
import threading
import webbrowser
from contextlib import suppress

import uvicorn

from mots.errors import InputError
from mots.interrupts import handled_by
from mots.review.app import Review, create_app

HOST = "127.0.0.1"
USUAL_PORT = 8770


def serve(review: Review, port: int | None, opens_browser: bool) -> None:
    token = secrets.token_urlsafe(24)
    config = uvicorn.Config(
        create_app(review, token), log_level="error", ws="none", lifespan="off", proxy_headers=False
    )
    with _listening(port) as listener, handled_by(signal.default_int_handler), suppress(KeyboardInterrupt):
        address = f"http://{HOST}:{listener.getsockname()[1]}/#token={token}"
        print(
            f"Review {review.run.folder} at\n\n    {address}\n\nEvery edit is saved at once. Ctrl-C ends it.",
            flush=True,
        )
        if opens_browser and _has_screen():
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        uvicorn.Server(config).run([listener])


def _listening(port: int | None) -> socket.socket:
    if port is not None and (type(port) is not int or not 0 <= port < 2**16):
        raise InputError(f"port must be a number from 0 to 65535, not {port}.")
    try:
        listener = socket.create_server((HOST, USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listening(0)
        raise InputError(f"Port {port} cannot be used: {os.strerror(error.errno or 0)}. Choose another.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each small answer would wait 40 ms
    return listener


def _has_screen() -> bool:
    """Without one, Python would start a text browser in the terminal."""
    return sys.platform != "linux" or any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER")))
