"""The base of every table in a scenario."""

from pydantic import BaseModel, ConfigDict


class Table(BaseModel):
    """Refuses unknown keys, NaN and infinity, and cannot be changed once checked."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, arbitrary_types_allowed=True)
