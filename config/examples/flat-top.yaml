# A flat beam over 16 degrees from 256 elements: with phase shifters alone, and with amplitudes too.
name: flat-top
code: flat-top.py
sweep:
  N: 256
  f: 28 GHz
  angle: {start: -20, stop: 20, num: 401}
measure: [levels]
grid: none
figures:
  - x: angle
    y: [phases_alone, with_amplitudes]
    xlabel: Angle (°)
    label: Power gain (dB)
