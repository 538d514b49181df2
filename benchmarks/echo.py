"""The baseline for requests a second: FastAPI handing back the body that it was sent."""

import sys
from typing import Any

import uvicorn
from fastapi import FastAPI

app = FastAPI()


@app.post("/v1/lcoe")
async def echo(body: dict[str, Any]) -> dict[str, Any]:
    return body


if __name__ == "__main__":
    uvicorn.run(app, port=int(sys.argv[1]), access_log=False)
