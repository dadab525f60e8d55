"""The base of the blocks in the loop from a steered MAC's report to its decision."""

from gnuradio.sale.messages import MalformedMessage, Pmt
from gnuradio.sale.runtime.guarded import MessageBlock


class StepBlock(MessageBlock):
    """Answers each message with one, since the MAC and its network wait for the loop to close.

    The answer to a malformed message is the last answer again.
    """

    def __init__(self, name: str, question_port: str, answer_port: str) -> None:
        super().__init__(name)
        self._answer_port = answer_port
        self._answer: Pmt | None = None
        self.add_input(question_port, self._on_question)
        self.add_output(answer_port)

    def answer(self, question: Pmt) -> Pmt:
        raise NotImplementedError

    def _on_question(self, question: Pmt) -> None:
        try:
            self._answer = self.answer(question)
        except MalformedMessage:
            if self._answer is not None:
                self.publish(self._answer_port, self._answer)
            raise
        self.publish(self._answer_port, self._answer)
