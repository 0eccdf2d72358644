import socket
import sys

import pytest


@pytest.fixture
def loopback(monkeypatch):
    """Keeps the processes of a distributed run on 127.0.0.1.

    torch's own rendezvous listens on every interface, whatever MASTER_ADDR says. So the store is made here, on a socket
    that is bound already, and the processes join it as they would join torchrun's.
    """
    from torch.distributed import TCPStore

    listener = socket.create_server(("127.0.0.1", 0))
    port = listener.getsockname()[1]
    store = TCPStore("127.0.0.1", port, is_master=True, wait_for_workers=False, master_listen_fd=listener.detach())
    monkeypatch.setenv("MASTER_ADDR", "127.0.0.1")
    monkeypatch.setenv("MASTER_PORT", str(port))
    monkeypatch.setenv("TORCHELASTIC_USE_AGENT_STORE", "True")
    monkeypatch.setenv("TORCHELASTIC_RESTART_COUNT", "0")
    monkeypatch.setenv("GLOO_SOCKET_IFNAME", "lo" if sys.platform == "linux" else "lo0")
    yield store
