# Four users in one direction, from 5 to 50 m: only a near-field precoder can tell them apart.
name: one-ray
code: one-ray.py
sweep:
  N: [16, 32, 64, 96, 128, 192, 256, 384, 512, 768, 1024, 1536, 2048]
  f: 100 GHz
  theta: 20
  users: 4
measure: [sum_rates]
trials: 500
grid: none
figures:
  - {x: N, y: [no_interference, near_field, far_field], label: Sum rate (bit/s/Hz)}
