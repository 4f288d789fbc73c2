"""Write a file whole, or not at all."""

import io
import os
import shutil
import uuid
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any, cast

from nx_dynbc.typing import File, FilePath


def is_text_stream(file: File) -> bool:
    return isinstance(file, io.TextIOBase) or hasattr(file, "encoding")


def save(file: File, data: bytes) -> None:
    """``data`` is UTF-8."""
    if hasattr(file, "write"):
        cast(IO[Any], file).write(data.decode() if is_text_stream(file) else data)
    else:
        save_together({cast(FilePath, file): data})


def save_together(files: Mapping[FilePath, bytes]) -> None:
    """Write each beside its place, and only then move them all in."""
    with ExitStack() as stack:
        drafts = {}
        for name, data in files.items():
            try:
                if os.path.exists(name) and not os.path.isfile(name):
                    Path(name).write_bytes(data)  # a pipe cannot be replaced
                else:
                    path = Path(name).resolve()
                    drafts[path] = _draft(path, data, stack)
            except OSError as error:
                raise OSError(error.errno, error.strerror, os.fspath(name)) from None
        for path, draft in drafts.items():
            os.replace(draft, path)


def _draft(path: Path, data: bytes, stack: ExitStack) -> Path:
    # Beside its place, a new file gets that folder's usual permissions, unlike a temporary one.
    draft = path.with_name(f".{uuid.uuid4().hex}.part")
    stack.callback(draft.unlink, missing_ok=True)
    draft.touch(exist_ok=False)
    if path.exists():
        shutil.copymode(path, draft)
    draft.write_bytes(data)
    return draft
