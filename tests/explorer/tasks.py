"""Tasks for the workers of test_worker. They are apart, so that a worker need not import pytest."""

import os
import time
from pathlib import Path


def inspect_input(link):
    link.send(os.path.samestat(os.fstat(0), os.stat(os.devnull)))  # noqa: PTH116


def echo(link):
    while True:
        for message in link.receive(None):
            link.send(message)


def work_and_tidy(link):
    try:
        link.send("working")
        while True:
            time.sleep(0.01)
    finally:
        time.sleep(0.05)
        Path("tidied").touch()
