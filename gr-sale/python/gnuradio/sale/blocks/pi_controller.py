"""The PI controller, as a block."""

from gnuradio.sale import messages
from gnuradio.sale.messages import Pmt, control
from gnuradio.sale.runtime.parameters import checked_by, setter
from gnuradio.sale.runtime.step_block import StepBlock

from sale_mac.policies.sale.controller import Controller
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
        self._gain_scale = gain_scale
        self._set_point = set_point

    @setter
    def set_gain_scale(self, gain_scale: float) -> None:
        self._gain_scale = gain_scale

    @setter
    def set_set_point(self, set_point: float) -> None:
        self._set_point = set_point

    def answer(self, question: Pmt) -> Pmt:
        fields = messages.read_dict(question)
        standing, rim = control.read_standing(fields), control.read_rim(fields)
        self._controller.gain_scale, self._controller.set_point = self._gain_scale, self._set_point
        decision = self._controller.update(standing, rim)
        return messages.to_pmt(control.decision_fields(decision))
