"""Chunks and markers in, decisions out. Start reading at `engine.py`."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from realtime.engine.engine import Engine
    from realtime.engine.plan import choose_model

__all__ = ["Engine", "choose_model"]


def __getattr__(name: str) -> Any:
    # Loaded on demand: the monitor and the report need `score` without the filters and the decoders.
    if name not in __all__:
        raise AttributeError(name)
    from realtime.engine import engine, plan

    return engine.Engine if name == "Engine" else plan.choose_model
