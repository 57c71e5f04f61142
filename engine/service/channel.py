"""Packets between our own processes: framing on a socket pair, and queues that bound their memory."""

import contextlib
import pickle
import socket
import struct
import threading
from typing import Any, Generic, TypeVar

from engine.system import SEND_FLAGS

Item = TypeVar("Item")

_LENGTH = struct.Struct("<Q")
_SOCKET_BUFFER_BYTES = 4 << 20  # a task's arrays go in one write, where the system allows it
_BACKLOG_BYTES = 8 << 20
_BACKLOG_ITEMS = 1000


def pack(value: Any) -> bytes:
    return pickle.dumps(value, pickle.HIGHEST_PROTOCOL)


class Channel:
    """One end of a socket pair. Both `send` and `receive` raise `OSError` once the other end has gone.

    Unlike `multiprocessing.Connection` it reads a packet in one system call, so that a large one neither is
    copied again nor waits many times for the interpreter's lock.
    """

    def __init__(self, end: socket.socket) -> None:
        end.setblocking(True)
        with contextlib.suppress(OSError):
            end.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SOCKET_BUFFER_BYTES)
        with contextlib.suppress(OSError):  # on Windows the pair is joined by TCP, which would wait for more
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._socket = end

    def send(self, packet: bytes) -> None:
        self._socket.sendall(_LENGTH.pack(len(packet)), SEND_FLAGS)
        self._socket.sendall(packet, SEND_FLAGS)

    def receive(self) -> bytes:
        (length,) = _LENGTH.unpack(self._read(_LENGTH.size))
        return self._read(length)

    def _read(self, length: int) -> bytes:
        parts = []
        while length:  # a signal cuts a read short
            parts.append(self._socket.recv(length, socket.MSG_WAITALL))
            if not parts[-1]:
                raise ConnectionResetError("the other process has gone")
            length -= len(parts[-1])
        return b"".join(parts)

    def hang_up(self) -> None:
        """End the conversation, and wake any thread that waits on it."""
        with contextlib.suppress(OSError):
            self._socket.shutdown(socket.SHUT_RDWR)

    def close(self) -> None:
        self._socket.close()


class Mailbox(Generic[Item]):
    """A queue between threads. `put` never blocks; a producer that can wait calls `wait_for_room` first."""

    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._items: list[Item] = []
        self._bytes = 0
        self._closed = False

    def put(self, item: Item, size_bytes: int = 0) -> None:
        with self._changed:
            if not self._closed:
                self._items.append(item)
                self._bytes += size_bytes
                self._changed.notify_all()

    def wait_for_room(self, timeout: float | None = None) -> bool:
        with self._changed:
            return self._changed.wait_for(
                lambda: self._closed or (self._bytes < _BACKLOG_BYTES and len(self._items) < _BACKLOG_ITEMS),
                timeout,
            )

    def take(self, timeout: float | None = None) -> list[Item]:
        """All that is queued. Empty only after the timeout, or once closed."""
        with self._changed:
            self._changed.wait_for(lambda: self._items or self._closed, timeout)
            items, self._items, self._bytes = self._items, [], 0
            self._changed.notify_all()
            return items

    def close(self) -> None:
        with self._changed:
            self._closed = True
            self._changed.notify_all()
