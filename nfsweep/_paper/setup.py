"""Which cases the paper shows where."""

CITATION = (
    "F. Zhu and X. Yang, “Near-Field Beam Pattern for 6G Extremely Large-Scale Arrays”, "
    "ZTE Technology Journal 30(3), 26–34, 2024, DOI 10.12142/ZTETJ.202403006"
)

FREQUENCIES = (28e9, 50e9)
FITTED_N = (128, 256, 512, 1024)
PRINTED_N = FITTED_N[:3]
FITTED_ANGLES = (0, 10, 20, 30, 40, 50, 60)
CHECK_ANGLE = 15

# Figures 3 and 4
EXAMPLE_N, EXAMPLE_F, EXAMPLE_FOCUS, EXAMPLE_THETA = 256, 28e9, 35.0, 20.0

# Figures 5 and 6. The paper's text does not name the three angles.
PICTURED_N, PICTURED_ANGLES = 128, (0, 30, 60)
