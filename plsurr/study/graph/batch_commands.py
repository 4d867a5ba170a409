"""Running a batch system's commands, and reading what they print.

dask-jobqueue could submit and cancel, but it sets no time limit, and hides the errors of `bsub` and of cancelling.
"""

import contextlib
import os
import re
import shlex
import signal
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import psutil

ANSWER_SECONDS = 60.0
_OUTAGE = re.compile(
    r"timed out|temporarily|try again later|job record, try again|not responding|no answer|standby mode|zero bytes"
    r"|(unable to|cannot|can't|could not|failed to) (contact|connect|communicate|reach)"
    r"|(connection|communication) (refused|reset|failure)|munge|authentication error"
    r"|commlib error|gdi request|LSF is down|LSF library call",
    re.IGNORECASE,
)
_FULL_OR_CLOSED = re.compile(
    r"(Max|Grp)Submit|maximum number of jobs|would exceed .*limit|jobs are allowed|job threshold"
    r"|inactive or drain|submissions disabled|queue (is not enabled|has been closed)",
    re.IGNORECASE,
)
_UNWANTED_VARIABLES = ("SQUEUE_", "SCANCEL_", "SBATCH_WAIT=", "SBATCH_ARRAY_INX=", "LSB_BJOBS_FORMAT=")
"""A user's defaults that would hide jobs, spare them from cancelling, or make a submission block or multiply."""

_SLURM_NEVER_STARTS = (
    # The job alone is beyond a limit. Limits on a user, an account or a group can clear when other jobs end.
    r"(QOS|Assoc)Max\w+Per(Job|Node)\w*|QOSMin\w+|MaxMemPerLimit|PartitionTimeLimit|PartitionConfig|BadConstraints",
    # It may not use the partition. Where SLURM has a sentence for a reason, squeue prints that in place of the code.
    r"AccountNotAllowed|QOSNotAllowed|InvalidQOS|Job's.(account|QOS).not.(permitted|known).*",
    # SLURM has put it aside.
    r"DependencyNeverSatisfied|JobHoldMaxRequeue|launch.failed.requeued.held",
    r"ReservationDeleted|Reservation.+was.deleted",
)
"""Not PartitionNodeLimit, which nodes that are down also give. Nor InvalidAccount: sbatch refuses a wrong account,
and a cluster without accounting can show that reason for a job that then runs."""


class _Dialect(NamedTuple):
    listing: list[str]
    """With a user's name, it prints a line for each of that user's jobs, which starts with the job's number."""
    state: str
    """Finds the state in such a line. The other patterns are matched with that."""
    ended: str
    """States of a job that is over, and needs no cancelling."""
    stuck: str = "(?!)"
    """States of a job that stays in the queue but will never run. By default there are none."""


_DIALECTS = {
    "slurm": _Dialect(
        ["squeue", "--all", "--noheader", "--format=%i|%T, %r|%o", "-u"],
        state=r"\|(.*?)(?:, None)?\|",
        ended="COMPLETING.*",
        stuck=f"(PENDING|RESV_DEL_HOLD|REQUEUE_HOLD), ({'|'.join(_SLURM_NEVER_STARTS)})",
    ),
    "pbs": _Dialect(["qstat", "-u"], state=r"\s([A-Z])\s+\S+$", ended="[CF]"),
    "sge": _Dialect(["qstat", "-u"], state=r"^(?:\S+\s+){4}(\S+)", ended="d.*", stuck="E.*"),
    "lsf": _Dialect(["bjobs", "-u"], state=r"^(?:\S+\s+){2}(\S+)", ended="DONE|EXIT", stuck="ZOMBI"),
}


class CommandFailed(Exception):
    """No batch system tells an outage from a refusal by its exit status, so the words must."""

    @property
    def is_outage(self) -> bool:
        return bool(_OUTAGE.search(str(self)))

    @property
    def is_queue_full_or_closed(self) -> bool:
        return bool(_FULL_OR_CLOSED.search(str(self)))


class Listed(NamedTuple):
    state: str
    is_stuck: bool
    line: str
    """In SLURM it names the job's script."""


class BatchCommands:
    def __init__(self, kind: str, example: Any) -> None:
        """`example` is one of dask-jobqueue's jobs."""
        self._dialect, self._example = _DIALECTS[kind], example
        self._environment = {
            name: value for name, value in os.environ.items() if not f"{name}=".startswith(_UNWANTED_VARIABLES)
        }
        self.cancel_command: str = example.cancel_command
        self.answer_seconds = ANSWER_SECONDS
        """Lowering it also hurries a command that is running."""

    def _wait_for(self, process: subprocess.Popen[str]) -> tuple[str, str]:
        started = time.monotonic()
        while time.monotonic() - started < self.answer_seconds:
            with contextlib.suppress(subprocess.TimeoutExpired):
                return process.communicate(timeout=0.2)
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        return "", f"no answer in {self.answer_seconds:.0f} s"

    def _run(self, command: list[str], stdin: Any = subprocess.DEVNULL) -> str:
        try:
            with subprocess.Popen(
                command,
                stdin=stdin,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
                errors="replace",
                env=self._environment,
                start_new_session=True,  # out of reach of the Ctrl-C or hang-up that stops the run
            ) as process:
                printed, complaint = self._wait_for(process)
        except OSError as error:
            raise CommandFailed(f"{command[0]}: {error.strerror}") from None
        words = " ".join(f"{complaint} {printed}".split()).rstrip(". ") or f"exit status {process.returncode}"
        failure = CommandFailed(f"{command[0]}: {words.removeprefix(f'{command[0]}: ')}")
        if process.returncode or (failure.is_outage and not printed.strip()):
            raise failure
        return printed

    def submit(self, script: str, file_name: str) -> str:
        """Gives the job's number."""
        command = shlex.split(self._example.submit_command)
        with tempfile.TemporaryDirectory() as folder:
            (file := Path(folder, file_name)).write_text(script)
            if getattr(self._example, "use_stdin", False):
                with file.open() as stdin:
                    printed = self._run(command, stdin)
            else:
                printed = self._run([*command, str(file)])
        if not (number := re.search(r"[Jj]ob <?(\d+)", printed) or re.search(r"(\d+)", printed)):
            raise CommandFailed(f"{command[0]} printed no job number, but '{printed.strip()}'")
        if elsewhere := re.search(r"Submitted batch job \d+ on cluster (\S+)", printed):
            self._environment["SLURM_CLUSTERS"] = elsewhere[1]  # or squeue and scancel would ask the local one
        return number[1]

    def cancel(self, number: str) -> None:
        self._run([*shlex.split(self.cancel_command), number])

    def listing(self) -> dict[str, Listed]:
        """The user's jobs that have not ended, by number."""
        try:
            printed = self._run([*self._dialect.listing, psutil.Process().username()])  # $USER can be stale after su
        except CommandFailed as failure:
            if re.search("No (unfinished )?job found", str(failure)) and not failure.is_outage:
                return {}  # bjobs can exit 255 on an empty list
            raise
        jobs = {}
        for line in map(str.strip, printed.splitlines()):
            state = found[1] if (found := re.search(self._dialect.state, line)) else ""
            if (number := re.match(r"\d+", line)) and not re.fullmatch(self._dialect.ended, state):
                jobs[number[0]] = Listed(state, bool(re.fullmatch(self._dialect.stuck, state)), line)
        return jobs
