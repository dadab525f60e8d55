id: sale_pi_controller
label: SALE PI Controller
category: '[SALE]'
flags: [python]

parameters:
-   id: gain_scale
    label: Gain Scale
    dtype: real
    default: '1.0'
-   id: set_point
    label: RIM Set Point
    dtype: real
    default: '2.0'

inputs:
-   domain: message
    id: measurement

outputs:
-   domain: message
    id: decision

asserts:
- ${ 0.001 <= gain_scale <= 100 }
- ${ 0.1 <= set_point <= 10 }

templates:
    imports: from gnuradio import sale
    make: |-
        sale.pi_controller(
            gain_scale=${gain_scale},
            set_point=${set_point},
        )
    callbacks:
    - set_gain_scale(${gain_scale})
    - set_set_point(${set_point})

documentation: |-
    Sets the next frame's MAP. A leader's comes from PI control of its RIM, with gains that suit its degree. Any other node takes the election's target.

    Input:
        measurement: from SALE RIM.

    Output:
        decision: for a steered Slotted Aloha MAC.

    Parameters:
        Gain Scale: multiplies both of the paper's gains.
        RIM Set Point: give SALE Election the same.

    While the flowgraph runs, Gain Scale and RIM Set Point can change.

file_format: 1
