# A scan before a panel of 16 by 16 shows which elements are dead, down to some level of noise.
name: dead-elements
code: dead-elements.py
sweep:
  array: upa
  N: 16
  f: 28 GHz
  theta: 15
  element: cos 1.5
  noise_db: [-70, -60, -50, -40, -35, -30, -25]
measure: [diagnosis]
trials: 10
grid: none
figures:
  - x: noise_db
    y: [highest_dead, lowest_live]
    xlabel: Noise of the scan (dB)
    label: Fitted magnitude of the weight
