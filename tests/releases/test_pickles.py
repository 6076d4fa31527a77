"""0.1.0's pickles open whole, and work."""

import pickle
import zipfile

import pytest

from tests.releases import calls
from tests.releases.agreement import RECORDED, assert_agrees, recorded, words

SEEN = recorded("pickles.json")


def opened(name):
    with zipfile.ZipFile(RECORDED / "pickles.zip") as archive:
        return pickle.loads(archive.read(name))


@pytest.mark.parametrize("name", SEEN)
def test_a_pickle_does_what_it_did(name):
    it = opened(name)
    names = calls.namespace() | {"it": it, "again": pickle.loads(pickle.dumps(it))}
    for use, old in SEEN[name].items():
        new = calls.text(eval(use, names))
        assert_agrees(old, new, use)
        assert words(old) <= words(new), f"{use} was {old}, and is {new}"
    assert calls.text(names["again"]) == calls.text(it)
    assert [member for member in calls.members(type(it)) if not hasattr(it, member)] == []


@pytest.mark.parametrize("name", [name for name in SEEN if name[0].isupper()] + ["market", "payoff", "greeks"])
def test_a_pickled_value_equals_a_new_one(name):
    old, new = opened(name), eval(calls.OBJECTS[name][0], calls.namespace())
    assert (old, hash(old)) == (new, hash(new))
