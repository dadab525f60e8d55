"""The PI controller, as a block."""

from gnuradio.sale import messages
from gnuradio.sale.messages import Pmt, control
from gnuradio.sale.runtime.parameters import checked_by
from gnuradio.sale.runtime.step_block import StepBlock

from sale_mac.policies.steps.controller import Controller
from sale_mac.settings import PolicySettings


@checked_by(PolicySettings)
class pi_controller(StepBlock):
    """Turns each `measurement` into the `decision` for the next frame."""

    def __init__(
        self,
        *,
        gain_scale: float = PolicySettings.gain_scale,
        set_point: float = PolicySettings.set_point,
    ) -> None:
        super().__init__("pi_controller", "measurement", "decision")
        self._controller = Controller(set_point, gain_scale)

    def answer(self, question: Pmt) -> Pmt:
        fields = messages.read_dict(question)
        standing, rim = control.read_standing(fields), control.read_rim(fields)
        decision = self._controller.update(standing, rim)
        return messages.to_pmt(control.decision_fields(decision))
