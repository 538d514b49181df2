"""A bounded stream of requests to a server on this machine, from a client that costs little."""

import json
import re
import selectors
import socket
import time
from dataclasses import dataclass

_LENGTH = re.compile(rb"content-length: (\d+)", re.IGNORECASE)


@dataclass(frozen=True)
class Traffic:
    seconds: float
    latencies: list[float]
    errors: int
    last_answer: bytes


def post(url: str, path: str, bodies: list[dict], connections: int) -> Traffic:
    """Send every body once, over connections that each wait for their answer."""
    port = int(url.rpartition(":")[2])
    head = f"POST {path} HTTP/1.1\r\nHost: 127.0.0.1\r\nContent-Type: application/json\r\n"
    texts = (json.dumps(body) for body in reversed(bodies))
    waiting = [f"{head}Content-Length: {len(text)}\r\n\r\n{text}".encode() for text in texts]
    selector, latencies, errors, answer = selectors.DefaultSelector(), [], 0, b""

    def send(peer: socket.socket, state: dict) -> None:
        if waiting:
            state.update(sent=time.perf_counter(), received=b"")
            peer.sendall(waiting.pop())
        else:
            selector.unregister(peer)
            peer.close()

    start = time.perf_counter()
    for _ in range(connections):
        peer = socket.create_connection(("127.0.0.1", port))
        send(peer, selector.register(peer, selectors.EVENT_READ, {}).data)
    while selector.get_map():
        if not (ready := selector.select(timeout=30)):
            raise TimeoutError("the server stopped answering")
        for (peer, _, _, state), _ in ready:
            if not (data := peer.recv(2**16)):
                raise ConnectionError("the server closed a connection")
            state["received"] += data
            headers, complete, answer = state["received"].partition(b"\r\n\r\n")
            if complete and len(answer) == int(_LENGTH.search(headers)[1]):
                latencies.append(time.perf_counter() - state["sent"])
                errors += not headers.startswith(b"HTTP/1.1 200")
                send(peer, state)
    return Traffic(time.perf_counter() - start, latencies, errors, answer)
