"""Programs written against 0.1.0 keep working."""

import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from precise.cli.main import precise as command
from precise.methods.catalogue import METHOD_CHOICES
from precise.moved import MOVED
from tests.releases import calls
from tests.releases.agreement import assert_agrees, recorded, words


def refusals(old, new):
    """How a call that suited the old parameters could fail, or mean something else, with the new."""
    if old is None:
        return []
    plain = {each.partition("=")[0].removeprefix("*"): each for each in new or []}
    found = []
    for place, each in enumerate(old):
        name, optional, default = each.removeprefix("*").partition("=")
        kept = plain.pop(name, None)
        if kept is None or (not each.startswith("*") and new[place : place + 1] != [kept]):
            found.append(f"{name} is gone or has moved")
        elif kept.startswith("*") > each.startswith("*") or (optional and kept.partition("=")[2] != default):
            found.append(f"{each} has become {kept}")
    return found + [f"{name} is required" for name, each in plain.items() if "=" not in each and "..." not in each]


def test_a_changed_signature_is_noticed():
    old = ["a", "b=1", "*c=2"]
    assert not refusals(old, ["a=0", "b=1", "d=3", "c=2"])
    for new in (["b=1", "a", "*c=2"], ["a", "b=2", "*c=2"], ["a", "*b=1", "*c=2"], ["a", "b=1"], [*old, "*d"]):
        assert refusals(old, new)


def test_every_name_imports_and_takes_the_same_arguments():
    broken = []
    for place, old in recorded("names.json").items():
        module, name = place.removesuffix(".").split(":")
        thing = getattr(import_module(module), name)
        if not isinstance(old, dict):
            broken += [f"{place}: {fault}" for fault in refusals(old, calls.parameters(thing))]
            continue
        new = calls.members(thing)
        for member, parameters in old.items():
            faults = refusals(parameters, new[member]) if member in new else ["it is gone"]
            broken += [f"{place}{member}: {fault}" for fault in faults]
    assert not broken, "\n".join(broken)


def test_every_flag_and_method_is_still_known():
    old, new = recorded("commands.json"), calls.flags(command)
    for method in old.pop("methods"):
        assert method in METHOD_CHOICES and any(f"method='{method}'" in call for call in calls.CALLS)
    for name, flags in old.items():
        assert flags.items() <= new[name].items(), name


@pytest.mark.parametrize(("call", "old"), recorded("calls.json").items(), ids=range(len(calls.CALLS)))
def test_calls_give_what_they_gave(call, old):
    new = calls.text(eval(call, calls.namespace()))
    assert_agrees(old, new, call)
    assert words(old.replace("phase-type-perpetual", "perpetual")) <= words(new)  # What really runs.


@pytest.mark.parametrize("module", MOVED)
def test_a_former_module_holds_its_names(module):
    assert {name for name in vars(import_module(module)) if not name.startswith("_")} >= set(MOVED[module])
    with pytest.raises(ModuleNotFoundError):
        import_module(f"{module}.never_was")


def test_former_modules_are_made_only_on_request():
    script = "import sys, precise; assert not precise.moved.MOVED.keys() & sys.modules.keys()"
    subprocess.run([sys.executable, "-c", script], check=True, cwd=Path(__file__).parents[2])
