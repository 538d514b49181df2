"""Settings of the API and the workers, read from `OPTIONWATT_*` environment variables."""

from pathlib import Path
from typing import Literal

from pydantic import Field, SecretStr
from pydantic_settings import BaseSettings, SettingsConfigDict

MEGABYTE = 2**20


class Settings(BaseSettings):
    """Every setting. docs/operation.md lists them, and a test keeps that list whole."""

    model_config = SettingsConfigDict(
        env_prefix="OPTIONWATT_", env_ignore_empty=True, frozen=True, allow_inf_nan=False
    )

    redis_url: SecretStr | None = None
    api_keys: SecretStr | None = None
    api_keys_file: Path | None = None
    allowed_hosts: str = ""
    log_level: Literal["debug", "info", "warning", "error"] = "info"

    max_body_mb: float = Field(32, gt=0, le=400)
    max_upload_mb: float = Field(128, gt=0)
    max_nesting: int = Field(32, ge=8, le=100)
    max_instant_work_seconds: float = Field(2, gt=0)
    max_job_work_seconds: float = Field(14_400, gt=0)
    max_job_run_seconds: float = Field(43_200, gt=0)
    max_wait_seconds: float = Field(60, ge=0)
    max_queued_jobs: int = Field(1_000, ge=1)
    max_stored_mb: float = Field(1_024, gt=0)
    max_requests_per_second: float | None = Field(None, gt=0)
    max_redis_mb: int = Field(4_096, ge=4)
    retention_hours: float = Field(168, gt=0, le=1e6)
    lease_seconds: float = Field(15, ge=2)
