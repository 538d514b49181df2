"""The Celery app. It carries messages; the store holds the truth about a job."""

from collections.abc import Iterable
from typing import Any
from urllib.parse import quote, urlsplit

from celery import Celery
from redis.connection import parse_url

from workers import logs
from workers.settings import Settings
from workers.store import key

TASK = "optionwatt.run_step"

# Workers take from the lanes in turn, so a job waits only behind jobs of about its own size.
# The last lane is for steps that must run again.
LANES = ("tiny", "small", "medium", "large", "retry")
EXPRESS_LANES = LANES[:2]


def lane_for(work_seconds: float, shards: int) -> str:
    """Choose a job's lane. Sharded jobs never take the express lanes."""
    if not shards and work_seconds <= 3:
        return "tiny" if work_seconds <= 0.3 else "small"
    return "medium" if work_seconds <= 30 else "large"


def create_app(settings: Settings, timeout_seconds: float) -> Celery:
    """Configure Celery. docs/architecture.md gives the reasons for what is turned off."""
    assert settings.redis_url is not None
    url, tls = _broker(settings.redis_url.get_secret_value())
    app = Celery("optionwatt", set_as_current=False)
    app.conf.update(
        broker_url=url,
        broker_use_ssl=tls,
        broker_transport_options={
            "socket_timeout": timeout_seconds,
            "socket_connect_timeout": timeout_seconds,
            "max_retries": 0,
            "health_check_interval": 5,
            "ack_emulation": False,
            "priority_steps": [0],
        },
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_pool_limit=40,
        task_publish_retry=False,
        task_serializer="json",
        accept_content=["json"],
        task_ignore_result=True,
        worker_disable_prefetch=True,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_proc_alive_timeout=60,
        worker_redirect_stdouts=False,
    )
    return app


def send(app: Celery, messages: Iterable[Any]) -> None:
    """Send the messages that the store asked for. The sweeper makes up for any that fail."""
    try:
        for job_id, step, lane in messages:
            app.send_task(TASK, (job_id.decode(), step), queue=key("lane", lane.decode()))
    except Exception as error:
        logs.warning("A message was not sent, and will be sent again.", cause=type(error).__name__)


def _broker(url: str) -> tuple[str, dict[str, Any] | None]:
    """Rewrite a redis-py URL for Kombu, which by default would not verify a certificate."""
    parts: dict[str, Any] = parse_url(url)  # type: ignore[no-untyped-call]
    user, password = (quote(parts.get(name, ""), safe="") for name in ("username", "password"))
    login, database = f"{user}:{password}@" if password else "", parts.get("db", 0)
    if "path" in parts:
        return f"redis+socket://{login}{quote(parts['path'])}?virtual_host={database}", None
    address = urlsplit(url).netloc.rpartition("@")[2]
    tls = {name: value for name, value in parts.items() if name.startswith("ssl_")}
    secure = {"ssl_cert_reqs": "required", **tls} if url.startswith("rediss:") else None
    return f"redis://{login}{address}/{database}", secure
