"""Paths and fsspec URLs, behind Arrow's one file system interface."""

import os
from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa
from pyarrow import fs

from pipeheat.tables.findings import refusal


@dataclass(frozen=True)
class Location:
    system: Any = field(compare=False)
    path: str
    shown: str

    @classmethod
    def of(cls, given: str | os.PathLike[str]) -> "Location":
        shown = os.fspath(given)
        if "://" not in shown:
            path = os.path.abspath(os.path.expanduser(shown))
            return cls(fs.LocalFileSystem(), path.replace(os.sep, "/"), shown)
        import fsspec

        try:
            system, path = fsspec.core.url_to_fs(shown)
        except (ImportError, ValueError) as error:
            raise refusal("unreadable", f"{error}.", "Install fsspec's package for this protocol.", shown) from None
        if "file" in system.protocol:
            return cls(fs.LocalFileSystem(), path, shown)
        return cls(fs.PyFileSystem(fs.FSSpecHandler(system)), path.rstrip("/"), shown)

    def __truediv__(self, name: str) -> "Location":
        return Location(self.system, f"{self.path}/{name}", f"{self.shown.rstrip('/')}/{name}")

    @property
    def is_local(self) -> bool:
        return isinstance(self.system, fs.LocalFileSystem)

    @property
    def suffix(self) -> str:
        return os.path.splitext(self.path)[1].lower()

    def with_suffix(self, ending: str) -> "Location":
        return Location(self.system, os.path.splitext(self.path)[0] + ending, os.path.splitext(self.shown)[0] + ending)

    def info(self) -> fs.FileInfo:
        return self.system.get_file_info(self.path)

    def exists(self) -> bool:
        return self.info().type != fs.FileType.NotFound

    def is_folder(self) -> bool:
        return self.info().type == fs.FileType.Directory

    def files(self) -> list[str]:
        """The names of all files below this folder, relative to it."""
        entries = self.system.get_file_info(fs.FileSelector(self.path, recursive=True, allow_not_found=True))
        skip = len(self.path.lstrip("/")) + 1
        return sorted(entry.path.lstrip("/")[skip:] for entry in entries if entry.is_file)

    def open(self) -> pa.NativeFile:
        return self.system.open_input_file(self.path)

    def create(self) -> pa.NativeFile:
        return self.system.open_output_stream(self.path, compression=None)

    def read(self) -> bytes:
        with self.open() as file:
            return file.read()

    def write(self, content: bytes) -> None:
        with self.create() as file:
            file.write(content)

    @property
    def parent(self) -> "Location":
        return Location(self.system, self.path.rpartition("/")[0], self.shown.rpartition("/")[0])

    def make_folder(self) -> None:
        self.system.create_dir(self.path)

    def move_to(self, target: "Location") -> None:
        self.system.move(self.path, target.path)

    def remove(self) -> None:
        if self.is_folder():
            self.system.delete_dir(self.path)
        elif self.exists():
            self.system.delete_file(self.path)

    def stamp(self) -> str:
        """Changes whenever the file does."""
        info = self.info()
        if not self.is_local:
            return f"{self.path}:{info.size}:{self.system.handler.fs.ukey(self.path)}"
        return f"{self.path}:{info.size}:{info.mtime_ns}:{os.stat(self.path).st_ctime_ns}"
