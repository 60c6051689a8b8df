# The rate over a band of 10 GHz, against the number of delay lines before 512 phase shifters.
name: delay-lines
code: delay-lines.py
sweep:
  N: 512
  f: 100 GHz
  theta: 45
  lines: [1, 2, 4, 8, 16, 32, 64, 128, 256, 512]
measure: [rates]
grid: none
figures:
  - x: lines
    y: [true_time_delay, delay_lines]
    xlabel: Delay lines
    label: Mean rate (bit/s/Hz)
