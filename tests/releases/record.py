"""Records the release in the current folder. README.md says how to run it."""

import contextlib
import inspect
import json
import pickle
import re
import shutil
import tempfile
import zipfile
from importlib import import_module
from pathlib import Path

import precise
from precise.cli.main import precise as command
from precise.cli.main import run
from precise.methods import METHODS
from precise.numerics.progress import reporting_to
from tests.releases import calls

RELEASE = Path(precise.__file__).parents[1]
FOLDER = Path(__file__).resolve().parent / f"v{precise.__version__.replace('.', '_')}"


def save(name, entries):
    """One entry a line."""
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
    (FOLDER / name).write_text(f"{{\n{lines}\n}}\n", encoding="utf-8")


def record_manual():
    pages = {page.name: page.read_text("utf-8") for page in [RELEASE / "README.md", *sorted(RELEASE.glob("docs/*.md"))]}
    blocks = {name: re.findall(r"^```(?:pycon|console)\n.*?^```\n", text, re.S | re.M) for name, text in pages.items()}
    text = "".join(f"# {name}\n{''.join(found)}" for name, found in blocks.items() if found)
    (FOLDER / "manual.txt").write_text(text, encoding="utf-8")


def record_interface():
    found = {}
    for module_name, listed in calls.MODULES.items():
        module = import_module(module_name)
        unlisted = [name for name, value in vars(module).items() if inspect.isclass(value)] + ["MODELS"]
        for name in listed.split() or getattr(module, "__all__", unlisted):
            thing = getattr(module, name)
            found[f"{module_name}:{name}"] = calls.parameters(thing)
            if inspect.isclass(thing) and not (module_name == "precise.models" and name in precise.__all__):
                found[f"{module_name}:{name}."] = calls.members(thing)
    # The classes of what is returned, which nobody has to import.
    names = calls.namespace()
    for making, *_ in calls.OBJECTS.values():
        kind = type(eval(making, names))
        if calls.members(kind) and kind.__name__ not in precise.__all__:
            found[f"{kind.__module__}:{kind.__name__}."] = calls.members(kind)
    save("names.json", found)
    save("commands.json", {"methods": list(METHODS), **calls.flags(command)})


def record_objects():
    names, seen = calls.namespace(), {}
    with zipfile.ZipFile(FOLDER / "pickles.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, (making, *uses) in calls.OBJECTS.items():
            it = eval(making, names)
            seen[name] = {f"it.{key}": text for key, text in calls.attributes(it).items()}
            seen[name] |= {use: calls.text(eval(use, names | {"it": it})) for use in ["it", *uses]}
            # A used object holds what it has cached, and some caches cannot be pickled.
            try:
                pickled = pickle.dumps(it)
            except TypeError:
                pickled = pickle.dumps(eval(making, names))
            archive.writestr(zipfile.ZipInfo(name), pickled, zipfile.ZIP_DEFLATED)
    save("pickles.json", seen)
    save("calls.json", {call: calls.text(eval(call, names)) for call in calls.CALLS})


def record_batches():
    folder = FOLDER / "batches"
    folder.mkdir(exist_ok=True)
    cases = str(folder / "cases.csv")
    for extension in ("csv", "tsv", "json", "jsonl", "xlsx"):
        run(["batch", cases, "-o", str(folder / f"prices.{extension}"), "--digits", "12", "--greeks"])

    def interrupt(stage, done, total):
        if (stage, done) == ("rows", 3):
            raise KeyboardInterrupt

    with contextlib.suppress(KeyboardInterrupt), reporting_to(interrupt):
        import_module("precise.workflows.batch").batch(cases, "out.csv", defaults={"digits": 12}, greeks=True)
    shutil.copy("out.csv.journal", folder)


if __name__ == "__main__":
    shutil.copytree(RELEASE / "examples", FOLDER / "examples", dirs_exist_ok=True)
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        shutil.copytree(RELEASE / "examples", "examples")
        for record in (record_manual, record_interface, record_objects, record_batches):
            record()
