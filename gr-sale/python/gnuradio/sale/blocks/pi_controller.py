"""The PI controller, as a block."""

from gnuradio.sale import messages
from gnuradio.sale.messages import Pmt, control
from gnuradio.sale.runtime.step_block import StepBlock

from sale_mac.policies.settings import PolicySettings
from sale_mac.policies.steps.controller import Controller


class pi_controller(StepBlock):
    """Turns each `measurement` into the `decision` for the next frame."""

    def __init__(
        self,
        *,
        gain_scale: float = PolicySettings.gain_scale,
        set_point: float = PolicySettings.set_point,
    ) -> None:
        super().__init__("pi_controller", "measurement", "decision")
        checked = PolicySettings(gain_scale=gain_scale, set_point=set_point)
        self._controller = Controller(checked.set_point, checked.gain_scale)

    def answer(self, question: Pmt) -> Pmt:
        fields = messages.read_dict(question)
        standing, rim = control.read_standing(fields), control.read_rim(fields)
        decision = self._controller.update(standing, rim)
        return messages.to_pmt(control.decision_fields(decision))
