"""A relay on loopback between the browser and a server, which a test cuts, stalls, delays and restores."""

import socket
import threading
import time
from contextlib import suppress


class Relay:
    def __init__(self, target):
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        self.url = f"http://localhost:{self.port}"
        #: The server's port, and the seconds by which each piece from it is held up.
        self.target, self.delay = target, 0
        self._is_cut, self._open, self._dead = False, [], set()
        self._flowing = threading.Event()
        self._flowing.set()
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self):
        """Closes every connection and refuses new ones, as a proxy does."""
        self._is_cut = True
        while self._open:
            _close(self._open.pop())

    def stall(self):
        """Passes nothing on until `restore`, and closes nothing."""
        self._flowing.clear()

    def forget(self):
        """The connections of now never carry anything again, but stay open, as after a laptop's sleep."""
        self._dead.update(self._open)

    def restore(self):
        self._is_cut = False
        self._flowing.set()

    def close(self):
        self.cut()
        _close(self._listener)

    def _accept(self):
        with suppress(OSError):
            while True:
                near, _ = self._listener.accept()
                try:
                    if self._is_cut:
                        raise ConnectionRefusedError
                    far = socket.create_connection(("127.0.0.1", self.target))
                except OSError:
                    _close(near)
                    continue
                self._open += [near, far]
                for ends in [(near, far, False), (far, near, True)]:
                    threading.Thread(target=self._pass_on, args=ends, daemon=True).start()

    def _pass_on(self, source, sink, is_from_server):
        with suppress(OSError):
            while piece := source.recv(1 << 20):
                self._flowing.wait()
                time.sleep(self.delay * is_from_server)
                if not is_from_server:  # the server lets in only pages of its own address
                    piece = piece.replace(f"Origin: {self.url}".encode(), b"Origin: http://localhost:%d" % self.target)
                if source not in self._dead:
                    sink.sendall(piece)
        if source not in self._dead:
            _close(sink)


def _close(end):
    with suppress(OSError):
        end.shutdown(socket.SHUT_RDWR)
    end.close()
