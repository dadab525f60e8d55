from gnuradio.sale.messages import control, to_pmt
from gnuradio.sale.messages.values import read_dict

from sale_mac.policies.interface import Decision, FrameReport, Role
from sale_mac.policies.sale.election import Standing


def test_the_blocks_pass_on_what_real_air_needs():
    report = FrameReport(Decision(0.25), {}, 25, 60, 30, received=12, slots=100)
    standing = Standing(Role.LEADER, None, False, 0.25, [0.5], None, ceiling=0.123, weight=0.7)
    assert control.read_report(read_dict(to_pmt(control.report_fields(report)))) == report
    assert control.read_standing(read_dict(to_pmt(control.standing_fields(standing)))) == standing
