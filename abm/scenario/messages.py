"""Words pydantic's findings as one message that names the key and the mend."""

from collections.abc import Sequence
from typing import Any, get_args

from pydantic import ValidationError

from abm.errors import suggest
from abm.scenario.scenario import Scenario


def explain(error: ValidationError) -> str:
    # A misspelt key also leaves the right one missing, and is the better thing to report.
    finding = min(error.errors(), key=lambda found: found["type"] != "extra_forbidden")
    path = [part for part in finding["loc"] if not str(part).startswith("(")]
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path).lstrip(".")
    if finding["type"] == "extra_forbidden":
        if path[0] == "parameters":
            return f"{key} is not a key of a schedule. Write {{ years = [2020, 2025], values = [0.1, 0.2] }}."
        return f"{key} is not a key of a scenario. {suggest(str(path[-1]), _keys_at(path[:-1]))}"
    if finding["type"] == "missing":
        return f"{key} is missing. Add it."
    if finding["type"] == "value_error":
        return f"{key} {finding['ctx']['error']}."
    if finding["type"] == "tuple_type" and len(path) == 1:
        return f"{key} should be a list of tables. Start each with [[{key}]], in double brackets."
    if finding["type"] in ("model_type", "dict_type"):
        return f"{key} is {finding['input']!r:.60}, but should be a table of keys."
    if path == ["format"]:
        return f"format is {finding['input']!r}, which this version cannot read. Upgrade hiv-abm."
    return f"{key} is {finding['input']!r:.60}. {finding['msg'].replace('Input should', 'It should')}."


def _keys_at(path: Sequence[str | int]) -> list[str]:
    table: Any = Scenario
    for part in path:
        if isinstance(part, str):
            annotation = table.model_fields[part].annotation
            table = next(iter(get_args(annotation)), annotation)
    keys = [field.alias or name for name, field in table.model_fields.items()]
    return keys if path else [*keys, "extends"]
