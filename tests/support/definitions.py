"""A block's Companion definition, and the arguments that it would pass."""

import re
from types import SimpleNamespace

import yaml
from mako.template import Template

from gnuradio import sale

from sale_cli.install.location import blocks_folder
from sale_mac.errors import InputError

# In a flowgraph, the first of these is a variable and the second has to be typed.
PLACEHOLDERS = {"samp_rate": 2e6, "freq": 915e6}


class Definition:
    def __init__(self, name):
        self.block = getattr(sale, name)
        self.declared = getattr(self.block, "declared", {})
        self.text = yaml.safe_load((blocks_folder() / f"sale_{name}.block.yml").read_text())
        self.parameters = {each["id"]: each for each in self.text.get("parameters", [])}

    def arguments(self, **values):
        """What the generated flowgraph passes to the block."""
        code = {key: self._code(each) for key, each in self.parameters.items()}
        call = Template(self.text["templates"]["make"]).render(**code | values)
        return eval(call, {"sale": SimpleNamespace(**{self.block.__name__: dict})} | PLACEHOLDERS)

    def companion_accepts(self, key, value):
        """By the checks that speak of this parameter alone."""
        checks = [check.strip("${} ") for check in self.text.get("asserts", [])]
        own = [
            each for each in checks if set(re.findall(r"\w+", each)) & {*self.parameters} == {key}
        ]
        return all(eval(check, {key: value}) for check in own)

    def block_accepts(self, key, value):
        try:
            self.declared[key].check(self.arguments(**{key: value})[key])
        except InputError:
            return False
        return True

    @staticmethod
    def _code(parameter):
        default = str(parameter.get("default", parameter["id"]))
        is_text = parameter["dtype"] in ("string", "file_open", "file_save")
        return repr(default) if is_text else default
