"""The yardstick: a FastAPI route that validates the body and returns a plan made beforehand."""

import sys

import uvicorn
from fastapi import FastAPI

import lotcycle
from benchmarks.plants import example
from lotcycle.api.server import http_stack
from lotcycle.settings import Settings

app = FastAPI()
PLAN = lotcycle.optimize(example("paper-two-stage"))


@app.post("/optimize")
async def optimize(system: lotcycle.System) -> lotcycle.Plan:
    """Do nothing."""
    return PLAN


if __name__ == "__main__":
    uvicorn.run(app, **http_stack(Settings(port=int(sys.argv[1]))))
