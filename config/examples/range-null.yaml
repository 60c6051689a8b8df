# Focus on a user at 5 m, and leave another dark who stands in the same direction.
name: range-null
code: range-null.py
sweep:
  N: 256
  f: 28 GHz
  theta: 30
  codeword: focus
  focus: 5
  distance: {start: 3, stop: 30, num: 271}
measure: [levels]
grid: none
figures:
  - x: distance
    y: [focused, with_null]
    xlabel: Range (m)
    label: Power gain (dB)
