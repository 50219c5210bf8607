"""The folder that a command writes to. Earlier results are never overwritten, or left half-written."""

import json
import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import datetime
from itertools import count
from pathlib import Path
from typing import Any

import pandas as pd
import psutil

from abm.errors import InputError
from abm.files.cells import as_text
from abm.files.networks import write_network
from abm.scenario import Scenario
from abm.scenario.writing import to_toml
from abm.version import __version__

FORMAT = 1
SUMMARY = "summary.json"
UNFINISHED = ".unfinished"
_NETWORK = "contacts.graphml"


class OutputFolder:
    """Files wait in a hidden folder, beside the saved batches, until the whole job is done."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.batches = path / UNFINISHED / "batches"
        self._staged = path / UNFINISHED / "files"

    def file(self, name: str) -> Path:
        """Where to write a file that should end up in the folder."""
        path = self._staged / name
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    def write_text(self, name: str, text: str) -> None:
        self.file(name).write_text(text, encoding="utf-8", newline="\n")

    def write_table(self, name: str, table: pd.DataFrame) -> None:
        """Text that a spreadsheet would take for a formula is kept as text."""
        table = table.rename(columns=lambda column: as_text(str(column)))
        for column in table.select_dtypes(exclude=["number", "bool"]):
            texts = {cell: as_text(cell) for cell in table[column].unique() if isinstance(cell, str)}
            table[column] = table[column].replace({old: new for old, new in texts.items() if old != new})
        table.to_csv(self.file(name), index=False, encoding="utf-8", lineterminator="\n")

    def write_scenario(self, scenario: Scenario, name: str = "scenario.toml") -> None:
        """A network is copied beside it, so that the folder runs anywhere."""
        if network := scenario.contacts.network:
            write_network(network, self.file(_NETWORK))
        self.write_text(name, to_toml(scenario, _NETWORK if network else None))

    def write_summary(self, summary: Mapping[str, Any]) -> None:
        # NaN and infinity are not JSON, so they become null.
        text = json.dumps({"format": FORMAT, "version": __version__, **summary}, default=lambda v: v.tolist())
        strict = json.loads(text, parse_constant=lambda _: None)
        self.write_text(SUMMARY, json.dumps(strict, indent=2) + "\n")

    def _publish(self) -> None:
        # The summary goes last, so a folder that has one is whole.
        for file in sorted(self._staged.glob("*"), key=lambda file: file.name == SUMMARY):
            if (self.path / file.name).is_dir():
                shutil.rmtree(self.path / file.name)
            file.replace(self.path / file.name)
        shutil.rmtree(self.path / UNFINISHED)


@contextmanager
def output_folder(path: Path, job: str) -> Iterator[OutputFolder]:
    """Opens a new or empty folder, or one that the same `job` left unfinished."""
    resumed = _check_free(path, job)
    made = [folder for folder in (path, *path.parents) if not folder.exists()]
    folder = OutputFolder(path)
    try:
        folder.batches.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path} cannot be written to ({error.strerror}). Choose another --out.") from None
    shutil.rmtree(folder._staged, ignore_errors=True)
    owner = path / UNFINISHED / "job.json"
    with replacing(owner) as draft:
        draft.write_text(json.dumps({"job": job, "process": _identity(os.getpid())}), encoding="utf-8")
    try:
        yield folder
    except InputError:
        if not resumed:
            shutil.rmtree(path / UNFINISHED)
            with suppress(OSError):
                for empty in made:
                    empty.rmdir()
        raise
    folder._publish()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A draft that takes the file's place only once it is whole."""
    draft = path.with_suffix(".part")
    try:
        yield draft
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def new_folder_name(label: str) -> Path:
    safe = "".join(letter if letter.isalnum() else "-" for letter in label)[:60]
    stem = f"{safe}-{datetime.now():%Y%m%d-%H%M%S}"
    paths = (Path("results", stem if number == 1 else f"{stem}-{number}") for number in count(1))
    return next(path for path in paths if not path.exists())


def _check_free(path: Path, job: str) -> bool:
    """Whether the folder holds this job, unfinished."""
    if path.exists() and not path.is_dir():
        raise InputError(f"{path} is a file. Give --out a new folder.")
    try:
        owner = json.loads((path / UNFINISHED / "job.json").read_text(encoding="utf-8"))
    except (OSError, ValueError):
        if path.exists() and any(entry.name != UNFINISHED for entry in path.iterdir()):
            raise InputError(
                f"{path} already holds files, which are kept. Give --out a new folder."
            ) from None
        return False
    if owner["job"] != job:
        raise InputError(
            f"{path} holds a different job, unfinished. Repeat that command to finish it, or give --out a new folder."
        )
    process = owner["process"][0]
    if process != os.getpid() and _identity(process) == owner["process"]:
        raise InputError(
            f"{path} is being written by process {process}. Wait for it, or give --out a new folder."
        )
    return True


def _identity(process_id: int) -> list[float] | None:
    """Ids are reused, so a running process is known by its id and its start."""
    with suppress(psutil.Error):
        if (process := psutil.Process(process_id)).status() != psutil.STATUS_ZOMBIE:
            return [process_id, process.create_time()]
    return None
