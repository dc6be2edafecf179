"""The one place that runs a user's code. Only the --pipeline flag and a Python call lead here."""

import hashlib
import importlib
import re
import sys
import traceback
from contextlib import redirect_stdout
from pathlib import Path
from types import ModuleType
from typing import Any

from realtime.decoders.custom.estimator import Custom, UserPipeline, names_code
from realtime.support.errors import InputError, unknown
from realtime.support.files import at_home


def as_pipeline(given: Any) -> str:
    """A built-in name as it is. `FILE.py:NAME`, `MODULE:NAME` or an estimator, as a name with its code."""
    if isinstance(given, str):
        return _load(given) if names_code(given) and not isinstance(given, UserPipeline) else given
    custom = _as_custom(given)
    steps = [step for _, step in getattr(custom.estimator, "steps", [("", custom.estimator)])]
    values = custom.estimator.get_params() if hasattr(custom.estimator, "get_params") else {}
    about = re.sub(r" at 0x\w+", "", repr((custom.takes, custom.fitted, *map(type, steps), values)))
    name = "python:" + "+".join(type(step).__name__ for step in steps)
    return UserPipeline.of(name, custom, hashlib.sha256(about.encode()).hexdigest())


def as_pipelines(given: Any) -> tuple[str, ...]:
    """Two decoders of one name are numbered, and a mapping gives the names itself."""
    named = given.items() if isinstance(given, dict) else ((None, each) for each in given)
    found: list[str] = []
    for title, each in named:
        if isinstance(pipeline := as_pipeline(each), UserPipeline):
            name = pipeline if title is None else f"python:{title}"
            name = f"{name} ({len(found) + 1})" if name in found else name
            pipeline = UserPipeline.of(name, pipeline.custom, pipeline.sha256)
        found.append(pipeline)
    return tuple(found)


def _as_custom(thing: Any) -> Custom:
    from sklearn.base import RegressorMixin

    if isinstance(thing, type) or (
        callable(thing) and not any(hasattr(thing, name) for name in ("fit", "predict"))
    ):
        thing = thing()
    custom = thing if isinstance(thing, Custom) else Custom(thing)
    if isinstance(getattr(custom.estimator, "steps", [("", custom.estimator)])[-1][1], RegressorMixin):
        raise InputError(
            "The pipeline is a regressor. End it with a classifier, such as LogisticRegression()."
        )
    return custom


def _load(text: str) -> UserPipeline:
    place, _, name = (part.strip() for part in text.rpartition(":"))
    is_file = place.lower().endswith(".py")
    if not name.isidentifier() or not (is_file or all(map(str.isidentifier, place.split(".")))):
        raise InputError(f"--pipeline cannot be {text!r}. Write FILE.py:NAME or MODULE:NAME.")
    path = at_home(place)
    if is_file and not path.is_file():
        raise InputError(f"There is no file {path}. Check the path in --pipeline.")
    try:
        with redirect_stdout(sys.stderr):  # standard output is for results
            module = _run(path) if is_file else importlib.import_module(place)
            if not hasattr(module, name):
                raise unknown(f"name in {place}:", name, (each for each in vars(module) if each[0] != "_"))
            custom = _as_custom(getattr(module, name))
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        theirs = [
            each
            for each in traceback.extract_tb(error.__traceback__)
            if "importlib" not in each.filename and each.filename != __file__
        ]
        trace = "".join([*traceback.format_list(theirs), *traceback.format_exception_only(error)])
        raise InputError(f"{text} cannot be loaded. Mend this, and start again:\n{trace.rstrip()}") from None
    source = Path(file).read_bytes() if (file := getattr(module, "__file__", None)) else b""
    digest = hashlib.sha256(source.replace(b"\r\n", b"\n")).hexdigest()
    return UserPipeline.of(f"{path.name if is_file else place}:{name}", custom, digest)


def _run(path: Path) -> ModuleType:
    """It may import its neighbours. Being no importable module, it reaches a worker by value."""
    module = sys.modules["_cuelock_pipeline"] = ModuleType("_cuelock_pipeline")
    module.__file__, folder = str(path.resolve()), str(path.resolve().parent)
    sys.path += [folder] * (folder not in sys.path)
    try:
        exec(compile(path.read_bytes(), module.__file__, "exec", dont_inherit=True), vars(module))
    finally:
        del sys.modules[module.__name__]
    return module
