"""Durable jobs on Redis, run by Celery workers."""
