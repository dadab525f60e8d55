graph [
  range 5.0
  node [
    id 0
    label "1"
    x 3.0
    y 0.0
    name "barn"
  ]
  node [
    id 1
    label "2"
    x 6.0
    y 1.5
    name "gate"
  ]
  node [
    id 2
    label "3"
    x 0.0
    y 0.0
    name "mast"
  ]
  node [
    id 3
    label "4"
    x 3.0
    y 4.0
    name "pump"
  ]
  edge [
    source 0
    target 1
  ]
  edge [
    source 0
    target 2
  ]
  edge [
    source 0
    target 3
  ]
  edge [
    source 1
    target 3
  ]
  edge [
    source 2
    target 3
  ]
]
