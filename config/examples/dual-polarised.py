"""Two panels that face each other."""

import nfsweep as nf


def panel(f, slant):
    return nf.upa(16, 16, f, spacing=2, element="3gpp", orientation=(0, 0, slant))


def freedom(tx, distance):
    rx = nf.place(tx, [distance, 0, 0], facing=tx)
    return nf.link.degrees_of_freedom(nf.link.channel(tx, rx, loss="friis"))


def freedoms(f, distance):
    return {
        "two_polarisations": freedom(nf.join(panel(f, 45), panel(f, -45)), distance),
        "one_polarisation": freedom(panel(f, 0), distance),
    }
