"""Write the far field of a few short dipoles, which has a closed form, as each solver would."""

import numpy as np

F = 3e9
WAVELENGTH = 299_792_458 / F
# Moments, and their places in wavelengths: no symmetry, and an elliptical polarisation.
DIPOLES = [([1, 0.4j, 0.2], [0.02, 0, 0.08]), ([-0.5j, 0.3, 0.1j], [0, 0.05, -0.1])]
THETA, PHI = np.arange(0, 181, 10.0), np.arange(0, 360, 10.0)


def far_field(u, dipoles=DIPOLES):
    moments = sum(np.exp(2j * np.pi * u @ place)[..., None] * moment for moment, place in dipoles)
    return moments - u * (u * moments).sum(axis=-1, keepdims=True)


def sampled(first=THETA, second=PHI, basis="spherical", dipoles=DIPOLES):
    """The two angles, with the first running fastest, and the basis's two components."""
    b, a = (grid.ravel() for grid in np.meshgrid(second, first, indexing="ij"))
    (sa, sb), (ca, cb), zero = np.sin(np.radians([a, b])), np.cos(np.radians([a, b])), 0 * a
    spherical = [sa * cb, sa * sb, ca], [ca * cb, ca * sb, -sa], [-sb, cb, zero]
    r, down, across = np.array(spherical)
    u, one, two = {
        "spherical": spherical,
        "ludwig3": (r, cb * down - sb * across, sb * down + cb * across),
        "azel": ([ca * sb, sa, ca * cb], [cb, zero, -sb], [-sa * sb, ca, -sa * cb]),
        "elaz": ([sa, ca * sb, ca * cb], [ca, -sa * sb, -sa * cb], [zero, cb, -sb]),
    }[basis]
    E = far_field(np.transpose(u), dipoles).T
    return a, b, (E * one).sum(axis=0), (E * two).sum(axis=0)


def rows(*columns, between=" "):
    return "".join(between.join(f"{v:.7e}" for v in row) + "\n" for row in np.transpose(columns))


def parts(one, two):
    return one.real, one.imag, two.real, two.imag


CST_NAMES = {
    "spherical": ("Theta", "Phi  ", "Theta", "Phi  "),
    "ludwig3": ("Theta", "Phi  ", "Horiz", "Verti"),
    "azel": ("Elev.", "Azim.", "Azimu", "Eleva"),
    "elaz": ("Alpha", "Epsi.", "Alpha", "Epsil"),
}
CST_UNITS = {
    "V": ("V   ", "V     ", lambda size: size),
    "dBV/m": ("E   ", "dB(V/m)", lambda size: 20 * np.log10(size + 1e-10)),
    "directivity": ("Dir.", "      ", lambda size: size**2),
    "dBi": ("Grlz", "dBi   ", lambda size: 10 * np.log10(size**2 + 1e-20)),
}


def cst_text(*angles, basis="spherical", circular=False, unit="V", dipoles=DIPOLES):
    a, b, one, two = sampled(*angles, basis=basis, dipoles=dipoles)
    first, second, *names = CST_NAMES[basis]
    if circular:
        names, one, two = ("Left ", "Right"), (one - 1j * two) / 2**0.5, (one + 1j * two) / 2**0.5
    quantity, unit, scale = CST_UNITS[unit]
    header = f"{first} [deg.]  {second} [deg.]  Abs({quantity})[{unit}]   "
    header += "".join(f"Abs({name})[{unit}]  Phase({name})[deg.]  " for name in names)
    pairs = [part for E in (one, two) for part in (scale(abs(E)), np.angle(E, deg=True) % 360)]
    total = scale(np.hypot(abs(one), abs(two)))
    return f"{header}Ax.Ratio[      ]\n{'-' * 150}\n" + rows(a, b, total, *pairs, 0 * a + 100)


def at_frequencies(frequencies):
    """The dipoles at F, and another antenna at any other frequency."""
    return [(f, DIPOLES if f == F else [([0, 0, 1], [0, 0, 0])]) for f in frequencies]


def cst_source(frequencies=(F,), theta=THETA, phi=(*PHI, 360)):
    text = "// CST Farfield Source File\n \n// Version:\n3.0 \n\n// Data Type\nFarfield \n\n"
    text += f"// #Frequencies\n{len(frequencies)} \n\n// Position\n0 0 0\n\n"
    text += (
        "// zAxis\n0 0 1\n\n// xAxis\n1 0 0\n\n// Radiated/Accepted/Stimulated Power , Frequency\n"
    )
    text += "".join(f"0.48\n-1\n-1\n{f:e}\n\n" for f in frequencies)
    for _, dipoles in at_frequencies(frequencies):
        t, p, *pair = sampled(theta, phi, dipoles=dipoles)
        text += f"\n// >> Total #phi samples, total #theta samples\n{len(phi)} {len(theta)}\n\n"
        text += "// >> Phi, Theta, Re(E_Theta), Im(E_Theta), Re(E_Phi), Im(E_Phi): \n"
        text += rows(p, t, *parts(*pair))
    return text


def hfss_data(frequencies=(F,), theta=THETA, phi=(*PHI, 360), between=" ", dipoles=None):
    text = "".join(f"{a[0]:g}{between}{a[-1]:g}{between}{len(a)}\n" for a in (theta, phi))
    text += f"Frequencies {len(frequencies)}\n" if frequencies else ""
    for f, own in at_frequencies(frequencies or [F]):
        pair = sampled(theta, phi, dipoles=dipoles or own)[2:]
        text += f"Frequency {f:e}\n" if frequencies else ""
        text += rows(*parts(*(E.reshape(len(phi), -1).T.ravel() for E in pair)), between=between)
    return text


def feko(frequencies=(F,), theta=THETA, phi=(*PHI, 360)):
    text = "##File Type: Far field\n##File Format: 8\n** A remark\n"
    for number, (f, dipoles) in enumerate(at_frequencies(frequencies)):
        t, p, *pair = sampled(theta, phi, dipoles=dipoles)
        text += (
            f"\n#Request Name: Field{number}\n#Frequency: {f:E}\n#Coordinate System: Spherical\n"
        )
        text += f"#No. of Theta Samples: {len(theta)}\n#No. of Phi Samples: {len(phi)}\n"
        text += '#Result Type: Gain\n#No. of Header Lines: 1\n#  "Theta" "Phi" "Re(Etheta)" '
        text += '"Im(Etheta)" "Re(Ephi)" "Im(Ephi)" "Gain(Theta)""Gain(Phi)""Gain(Total)"\n'
        text += rows(t, p, *parts(*pair), 0 * t, 0 * t, 0 * t)
    return text


def report(columns):
    return ",".join(f'"{name}"' for name in columns) + "\n" + rows(*columns.values(), between=",")


def hfss_report(frequencies=(F,), theta=THETA, phi=PHI):
    names = [f"{part}(rE{angle}) [mV]" for angle in ("Theta", "Phi") for part in ("re", "im")]
    tables = []
    for f, dipoles in at_frequencies(frequencies):
        t, p, *pair = sampled(theta, phi, dipoles=dipoles)
        tables.append([0 * t + 1.6, 0 * t + f / 1e9, p, t, *parts(*pair)])
    names = ["h [mm]", "Freq [GHz]", "Phi [deg]", "Theta [deg]", *names]
    return report(dict(zip(names, np.hstack(tables), strict=True)))
