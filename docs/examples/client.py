"""Submit a job, poll it and read its result, riding out restarts and limits."""

import os
import time
import uuid

import httpx

key = os.environ.get("KEY")
http = httpx.Client(
    base_url="http://127.0.0.1:8000", headers={"Authorization": f"Bearer {key}"} if key else {}
)


def call(method: str, path: str, **options) -> httpx.Response:
    for attempt in range(10):
        try:
            answer = http.request(method, path, **options)
        except httpx.TransportError:
            time.sleep(2**attempt / 4)
            continue
        if answer.status_code in (429, 503):
            time.sleep(int(answer.headers["Retry-After"]))
        elif answer.is_error:
            raise RuntimeError(answer.json()["detail"])
        else:
            return answer
    raise RuntimeError("The service is not answering.")


request = call("GET", "/v1/presets/geothermal-the-hague").json()["request"]
once = {"Idempotency-Key": str(uuid.uuid4())}  # so a retry cannot make a second job
job = call("POST", "/v1/geothermal", json=request, headers=once).json()
while job["status"] in ("accepted", "running"):
    time.sleep(0.5)
    job = call("GET", job["links"]["self"]).json()
print(call("GET", job["links"]["results"]).json()["value_with_options"])
