"""Schemathesis over the whole spec, against a service that this run starts: `make fuzz`.

It fails on any 5xx, on any answer outside its schema, and on a job that crashed.
"""

import argparse
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

from tests.service import stack

CHECKS = (
    "not_a_server_error",
    *(f"{part}_conformance" for part in ("status_code", "content_type", "response_schema")),
)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--examples", type=int, default=300, help="for each operation")
    parser.add_argument("--seed", type=int, default=1)
    arguments, others = parser.parse_known_args()
    limits = {"max_job_work_seconds": 2, "max_wait_seconds": 1, "max_queued_jobs": 100_000}
    with tempfile.TemporaryDirectory() as folder, stack.Serve(folder, **limits) as serve:
        command = [
            *(Path(sys.executable).with_name("schemathesis"), "run", f"{serve.url}/openapi.json"),
            *(
                "--checks",
                ",".join(CHECKS),
                "--phases",
                "examples,fuzzing",
                "--suppress-health-check",
                "all",
            ),
            *("--max-examples", str(arguments.examples), "--seed", str(arguments.seed)),
            *("--generation-database", "none", "--request-timeout", "60", *others),
        ]
        failed = subprocess.run(command, cwd=folder, env={"NO_PROXY": "127.0.0.1"}).returncode
        with stack.client(serve.url) as http:
            stack.until(lambda: "optionwatt_jobs_unfinished 0.0" in http.get("/metrics").text, 900)
        lines = serve.output.splitlines()
    statuses = Counter(
        line.split('"status": ')[1][:3]
        for line in lines
        if '"message": "request"' in line and '"/v1' in line
    )
    crashes = [line for line in lines if '"level": "error"' in line]
    print(*crashes[:20], sep="\n")
    print(
        f"{statuses.total()} requests under /v1, by status {dict(statuses)}; {len(crashes)} crashes"
    )
    return bool(failed or crashes)


if __name__ == "__main__":
    sys.exit(main())
