from pathlib import Path

import numpy as np
import pytest

from sale_mac.errors import InputError
from sale_mac.policies import POLICIES
from sale_mac.settings import POLICY_NAMES, MacSettings


def test_each_named_policy_exists():
    assert tuple(POLICIES) == POLICY_NAMES


def test_values_come_out_plain_in_whatever_form_they_were_given():
    given = {"frame_slots": 50.0, "network": np.uint8(3), "set_point": np.float32(1.5)}
    values = MacSettings(**given, start_map=1, key_file=Path("a")).values()
    expected = {
        "frame_slots": 50,
        "network": 3,
        "set_point": 1.5,
        "start_map": 1.0,
        "key_file": "a",
    }
    assert repr({name: values[name] for name in expected}) == repr(expected)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"frame_slots": 2.5}, "must be a whole number, not 2.5"),
        ({"frame_slots": float("inf")}, "must be a whole number"),
        ({"frame_slots": 0}, "must be from 1 to 10000, not 0"),
        ({"set_point": "2"}, "must be a number, not '2'"),
        ({"set_point": None}, "must be a number, not None"),
        ({"start_map": float("nan")}, "must be from 0 to 1, not nan"),
        ({"policy": 7}, "must be a name or a class, not 7"),
        ({"policy_options": ["cycle=4"]}, "must be a table"),
        ({"policy_options": {"step": float("nan")}}, "option 'step' must be a finite number"),
        ({"policy_options": {"table": "x" * 70_000}}, "limit of 64 KiB"),
        ({"key_file": 7}, "must be text"),
    ],
)
def test_a_bad_value_is_refused_by_name(options, message):
    with pytest.raises(InputError, match=message):
        MacSettings(**options)
