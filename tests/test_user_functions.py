"""A user's function as a setting: its forms, its record, and its way to a worker."""

import json
import pickle
import subprocess
import sys
import threading
from functools import partial

import numpy as np
import pytest

from anime import InputError
from anime.function_source import source_of
from anime.settings import Settings, setting
from anime.user_functions import UserFunction, as_records_only, can_be_sent

RULES = "SCALE = 2\n\ndef rate(x, strength=1):\n    return SCALE * strength / x\n"


class Trial(Settings):
    rate: float | dict[str, float] | str | UserFunction = setting(1.0, "A rate.")
    risk: UserFunction | None = setting(None, "A risk.")


@pytest.fixture
def rules(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rules.py").write_text(RULES)
    return tmp_path / "rules.py"


def test_a_function_in_a_file_takes_keywords_and_needs_no_file_in_a_worker(rules):
    rate = Trial.parse({"rate": {"function": "rules.py:rate", "strength": 3}}).rate
    assert rate(2) == 3
    rules.unlink()
    assert pickle.loads(pickle.dumps(rate))(1) == 6
    with pytest.raises(ZeroDivisionError) as caught:
        rate(0)
    assert "return SCALE * strength / x" in str(rate.failure(caught.value, "at step 3"))


def test_other_values_keep_their_meaning():
    for value in (2.0, "mass", {"function": 2.0}):
        assert Trial.parse({"rate": value}).resolved() == {"rate": value}


@pytest.mark.parametrize("function", ["rules.py:rate", lambda x, strength: x])
def test_a_record_is_plain_and_refuses_to_run(rules, function):
    settings = Trial.parse({"rate": {"function": function, "strength": np.arange(2)}})
    again = Trial.parse(json.loads(json.dumps(settings.resolved())))
    assert again == settings
    assert again.rate.keywords == {"strength": [0, 1]}
    with pytest.raises(InputError, match="never runs code from an archive"):
        again.rate(1)


def test_settings_from_an_archive_cannot_name_a_file_to_run(rules):
    edited = as_records_only({"rate": {"function": "rules.py:rate"}})
    assert Trial.parse(edited).rate.is_record
    with pytest.raises(ValueError, match="not a setting that an archive can hold"):
        as_records_only({"sweep": {"assembly.risk.function": ["rules.py:rate"]}})


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"function": "rules.py"}, 'risk: function is "rules.py". Name a Python file'),
        ({"function": "none.py:rate"}, "none.py does not exist"),
        ({"function": "rules.py:risk"}, "has no function risk. It has rate"),
        ({"function": "rules.py:rate", "strenght": 1}, "Did you mean strength"),
        ({"function": "broken.py:rate"}, r"(?s)broken.py cannot be run.*line 1"),
        (3, "risk is 3. It should be a function"),
    ],
)
def test_mistakes_are_named(rules, given, message):
    rules.with_name("broken.py").write_text("def rate(:\n")
    with pytest.raises(InputError, match=message):
        Trial.parse({"risk": given}).risk(1)


def test_the_source_changes_with_whatever_the_function_uses():
    def made(scale=1, offset=0, weights=(1, 2)):
        weights = np.array(weights)

        def helper(x):
            return scale * x * weights

        return lambda x, offset=offset: helper(x) + offset

    class Rule:
        def __init__(self, scale):
            self.scale = scale

        def __call__(self, x):
            return self.scale * x

    functions = [made(), made(scale=2), made(offset=1), made(weights=(1, 3))]
    functions += [Rule(1), Rule(2), partial(made(), offset=5), eval("lambda x: 1")]
    functions += [eval("lambda x: 2"), lambda x: 1, lambda x: 2]
    assert len(set(map(source_of, functions))) == len(functions)
    assert source_of(made()) == source_of(made())
    assert "return scale * x * weights" in source_of(made())
    assert source_of(functions[-1]) == "lambda x: 2\n"


def test_a_function_of_an_imported_file_reaches_a_worker_that_lacks_the_file(rules, monkeypatch):
    monkeypatch.syspath_prepend(rules.parent)
    sent = pickle.dumps(UserFunction.of(__import__("rules").rate))
    del sys.modules["rules"]
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer)(4))"
    (elsewhere := rules.parent / "elsewhere").mkdir()
    worker = subprocess.run(
        [sys.executable, "-c", code], input=sent, capture_output=True, cwd=elsewhere
    )
    assert worker.stdout.strip() == b"0.5"
    lock = threading.Lock()
    assert not can_be_sent(UserFunction.of(lambda x: lock))
