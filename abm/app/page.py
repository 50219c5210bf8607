"""The page: served beside its modules, or as one file that holds them and a finished run."""

import re
from base64 import b64encode
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined

_FOLDER = Path(__file__).parent
# Windows may have been told that .js is plain text, so the system's table is not asked.
_KINDS = {".js": "text/javascript", ".css": "text/css"}
_IMPORT = re.compile(r'from "\./([\w-]+\.js)"')


def static_files() -> dict[str, tuple[str, str]]:
    """Each file's text and media type."""
    files = sorted(file for file in (_FOLDER / "static").iterdir() if file.suffix in _KINDS)
    return {file.name: (file.read_text(encoding="utf-8"), _KINDS[file.suffix]) for file in files}


def live_page(menu: Mapping[str, Any]) -> str:
    return _render(live=True, title="HIV, person by person", data=menu)


def replay_page(recording: Mapping[str, Any]) -> str:
    files = {name: text for name, (text, _) in static_files().items()}
    needed = ["replay.js"]
    for name in needed:
        needed += sorted(set(_IMPORT.findall(files[name])).difference(needed))
    # A module inside a data URL has no folder, so it imports the others by their bare names.
    bare = {name: _IMPORT.sub(r'from "\1"', files[name]).encode() for name in needed}
    modules = {name: f"data:text/javascript;base64,{b64encode(text).decode()}" for name, text in bare.items()}
    title = recording["scene"]["title"]
    return _render(live=False, title=title, data=recording, modules=modules, style=files["page.css"])


def _render(**values: Any) -> str:
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.from_string((_FOLDER / "page.html").read_text(encoding="utf-8")).render(values)
