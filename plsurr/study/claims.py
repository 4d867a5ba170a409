"""Keeping runs that would collide off one store, without leaving a lock behind when one is killed.

A run writes a claim and then looks for others, so of two that start together at least one sees the other.
A claim from this machine is alive if its process is. One from elsewhere is alive if it keeps changing; no
clocks are compared.
"""

import contextlib
import json
import os
import random
import secrets
import socket
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import psutil

from plsurr.errors import InputError
from plsurr.study.location import NOTES, Location

HEARTBEAT_SECONDS = 3.0
LEASE_SECONDS = 30.0
_CLAIMS, _TURN = f"{NOTES}/claims", "turn"


def _machine() -> str:
    """Containers can share a host's name without sharing its process ids."""
    with contextlib.suppress(OSError):
        return f"{socket.gethostname()} {Path('/proc/self/ns/pid').readlink()}"
    return socket.gethostname()


def _is_running(holder: dict[str, Any]) -> bool:
    try:
        process = psutil.Process(holder["pid"])
        return process.status() != psutil.STATUS_ZOMBIE and abs(process.create_time() - holder["started"]) < 5
    except psutil.NoSuchProcess:
        return False
    except psutil.AccessDenied:
        return True


def _holder(location: Location, name: str) -> dict[str, Any] | None:
    with contextlib.suppress(ValueError):
        return json.loads(location.read(f"{_CLAIMS}/{name}") or "null")
    return None


def _describe(holder: dict[str, Any]) -> str:
    return f"process {holder['pid']} on {holder['machine'].split()[0]}"


def _collide(role: str, other: str) -> bool:
    """Runs share a store only as different shards of one study, split the same way."""
    if _TURN in (role, other):
        return role == other
    return role == other or role.rpartition("-")[0] != other.rpartition("-")[0]


class Claim:
    def __init__(self, location: Location, role: str) -> None:
        self._location, self._role = location, role
        self._name, self._beats = f"{role}.{secrets.token_hex(8)}", 0
        self._released, self._lost = threading.Event(), False

    def _write(self) -> None:
        self._beats += 1
        holder = {
            "machine": _machine(),
            "pid": os.getpid(),
            "started": psutil.Process().create_time(),
            "beat": self._beats,
        }
        self._location.write(f"{_CLAIMS}/{self._name}", json.dumps(holder).encode())
        self._written = time.time()

    def _beat(self) -> None:
        while not self._released.wait(HEARTBEAT_SECONDS):
            with contextlib.suppress(Exception):  # a passing fault; the next beat may get through
                self._lost = self._lost or _holder(self._location, self._name) is None
                if not self._lost:
                    self._write()

    def check(self) -> None:
        """Before a write: a run that was suspended for longer than the lease may have been replaced."""
        is_overdue = time.time() - self._written > LEASE_SECONDS / 2
        if self._lost or (is_overdue and _holder(self._location, self._name) is None):
            raise InputError(f"This run's claim on {self._location.name} is gone: another run has taken over.")

    def _live_rival(self) -> dict[str, Any] | None:
        names = [name for name in self._location.names(_CLAIMS) if name != self._name]
        rivals = {name: _holder(self._location, name) for name in names if _collide(self._role, name.partition(".")[0])}
        deadline = time.monotonic() + LEASE_SECONDS
        while rivals:
            for name, first_seen in list(rivals.items()):
                holder = _holder(self._location, name)
                is_local = holder is not None and holder["machine"] == _machine()
                if holder and (_is_running(holder) if is_local else holder != first_seen):
                    return holder
                if holder is None or is_local or time.monotonic() > deadline:
                    self._location.remove(f"{_CLAIMS}/{name}")
                    del rivals[name]
            time.sleep(0.2 if rivals else 0)
        return None

    @contextlib.contextmanager
    def attempt(self) -> Iterator[dict[str, Any] | None]:
        """Holds the claim, and gives the live rival if there is one."""
        self._write()
        heart = threading.Thread(target=self._beat, daemon=True)
        heart.start()
        try:
            yield self._live_rival()
        finally:
            self._released.set()
            heart.join()
            self._location.remove(f"{_CLAIMS}/{self._name}")


@contextlib.contextmanager
def claim_run(location: Location, fingerprint: str, shard: tuple[int, int]) -> Iterator[Claim]:
    for _ in range(3):  # two that started together have seen each other, and both step back
        claim = Claim(location, f"{fingerprint}-{shard[1]}-{shard[0]}")
        with claim.attempt() as rival:
            if rival is None:
                yield claim
                return
        holder = _describe(rival)
        time.sleep(random.uniform(0, 0.2))
    raise InputError(
        f"Another run is writing to {location.name} ({holder}). "
        "Only different shards of one config, with the same K, can share a store."
    )


@contextlib.contextmanager
def take_turn(location: Location) -> Iterator[None]:
    """For what only one shard may do at a time. Waits for the others."""
    pause = 0.1
    while True:
        with Claim(location, _TURN).attempt() as rival:
            if rival is None:
                yield
                return
        time.sleep(random.uniform(0, pause))
        pause = min(1.5 * pause, 60.0)


def active_runs(location: Location) -> list[str]:
    """Runs that hold a claim. One on another machine may have been killed since."""
    holders = (_holder(location, name) for name in location.names(_CLAIMS) if not name.startswith(_TURN))
    return [
        _describe(holder) for holder in holders if holder and (holder["machine"] != _machine() or _is_running(holder))
    ]
