"""Listen on a port, and run the API there."""

import gc
import os
import socket

from service.access import is_loopback, read_keys
from workers import logs
from workers.settings import Settings

DRAIN_SECONDS = 10


class StartError(OSError):
    """Why a command cannot start, in one line."""


def listen(settings: Settings, host: str, port: int, *, allow_anonymous: bool) -> socket.socket:
    """Open the port, if the keys allow it."""
    try:
        keys = read_keys(settings)
    except (OSError, ValueError) as error:
        raise StartError(f"The API keys cannot be read. {error}") from None
    if not (keys or is_loopback(host) or allow_anonymous):
        raise StartError(
            f"Without API keys, anyone who reaches {host} could use this service. "
            "Set OPTIONWATT_API_KEYS, or pass --allow-anonymous."
        )
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno and error.errno > 0 else "Unknown host"
        raise StartError(
            f"Cannot listen on {host}:{port}: {reason.lower()}. Choose another --port or --host."
        ) from None


def check_redis(settings: Settings) -> None:
    """Stop if there is no usable Redis URL, and warn if that Redis could lose jobs."""
    from workers.store import Store, UnavailableError

    if settings.redis_url is None:
        raise StartError("Set OPTIONWATT_REDIS_URL, or use `optionwatt serve`, which needs none.")
    try:
        for warning in Store(settings).durability_warnings():
            logs.warning(warning)
    except UnavailableError as error:
        logs.warning("Redis is not answering yet.", cause=type(error.__cause__).__name__)
    except (TypeError, ValueError):
        raise StartError("OPTIONWATT_REDIS_URL must look like redis://host:6379/0.") from None


def run_api(settings: Settings, listener: socket.socket) -> None:
    """Answer requests until SIGTERM or Ctrl-C, then finish those under way."""
    import uvicorn

    from service.app import create_app
    from workers import warm_up

    host, port = listener.getsockname()[:2]
    app = create_app(settings, loopback_only=is_loopback(host), draining=lambda: server.should_exit)
    app.state.context.isolation.start()
    warm_up.run_instant_examples()
    gc.freeze()
    server: uvicorn.Server = uvicorn.Server(
        uvicorn.Config(
            app,
            log_config=None,
            access_log=False,
            server_header=False,
            proxy_headers=False,
            ws="none",
            timeout_keep_alive=75,
            timeout_graceful_shutdown=DRAIN_SECONDS,
        )
    )
    logs.info("api started", host=host, port=port)
    server.run(sockets=[listener])
