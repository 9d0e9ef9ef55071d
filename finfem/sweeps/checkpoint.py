"""Finished points, stored at once in SQLite so that no crash or full disk loses one."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager

from finfem import files
from finfem.errors import InputError

FORMAT = 1
_APPLICATION = 0x66696E66  # "finf", so that another program's database is never written to


class Checkpoint:
    """The answers of workers, by the key of their point."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database = database

    def __contains__(self, key: str) -> bool:
        return self._database.execute("SELECT 1 FROM points WHERE key = ?", (key,)).fetchone() is not None

    def __getitem__(self, key: str) -> str:
        return self._database.execute("SELECT answer FROM points WHERE key = ?", (key,)).fetchone()[0]

    def __setitem__(self, key: str, answer: str) -> None:
        self._database.execute("INSERT OR REPLACE INTO points VALUES (?, ?)", (key, answer))


@contextmanager
def opened(path: files.PathLike | None) -> Iterator[Checkpoint]:
    """The checkpoint at `path`, made if need be; with None, a temporary one."""
    if path is not None:
        files.check_writable(path)
    try:
        with closing(sqlite3.connect("" if path is None else path, isolation_level=None, timeout=1)) as database:
            _prepare(database, path)
            yield Checkpoint(database)
    except sqlite3.OperationalError as error:
        mend = "Wait for the sweep that uses it" if "locked" in str(error) else "Free some space"
        raise InputError(
            f"Cannot store points in {path or 'a temporary file'}: {error}. "
            f"{mend}, then run the same command: the points stored so far are kept."
        ) from None
    except sqlite3.DatabaseError as error:
        raise InputError(f"{path} is not a sound checkpoint: {error}. Move it away to start afresh.") from None


def _prepare(database: sqlite3.Connection, path: files.PathLike | None) -> None:
    # An exclusive lock lets the log work without shared memory, which network folders lack.
    database.execute("PRAGMA locking_mode = EXCLUSIVE")
    application, version, tables = (
        database.execute(query).fetchone()[0]
        for query in ("PRAGMA application_id", "PRAGMA user_version", "SELECT count(*) FROM sqlite_master")
    )
    if tables and application != _APPLICATION:
        raise InputError(f"{path} is not a checkpoint of finfem. Choose another name.")
    if version > FORMAT:
        raise InputError(f"{path} is a checkpoint of format {version}. Upgrade finfem to resume from it.")
    database.executescript(
        f"""PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;
        BEGIN; PRAGMA application_id = {_APPLICATION}; PRAGMA user_version = {FORMAT};
        CREATE TABLE IF NOT EXISTS points (key TEXT PRIMARY KEY, answer TEXT NOT NULL); COMMIT;"""
    )
