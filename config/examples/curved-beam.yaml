# A screen moves into the path of a beam. A beam that bends loses less than a focus.
name: curved-beam
code: curved-beam.py
sweep:
  N: 256
  f: 100 GHz
  edge_cm: {start: -10, stop: 10, num: 21}
measure: [received]
grid: none
figures:
  - x: edge_cm
    y: [best, curved, focused]
    xlabel: Edge of the screen (cm)
    label: Power against a free focus (dB)
