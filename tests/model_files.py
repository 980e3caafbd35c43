"""One radial Earth in each format in which models are distributed."""

import numpy as np

TAUP = ("depth", "vp", "vs", "rho", "qp", "qs")
CARD = ("radius", "rho", "vp", "vs", "qkappa", "qs", "vph", "vsh", "eta")
EMC_PREM = ("radius", "depth", "rho", "vp", "vph", "vs", "vsh", "eta", "qs", "qkappa")
EMC_HEADINGS = (
    'radius[unit="km"],depth[unit="km"],density[unit="g/cm^3"],Vpv[unit="km/s"],Vph[unit="km/s"],'
    'Vsv[unit="km/s"],Vsh[unit="km/s"],eta[unit=""],Q-mu[unit=""],Q-kappa[unit=""]'
)
IN_KM = {"depth", "radius", "rho", "vp", "vs", "vph", "vsh"}


def columns_of(model):
    """With PREM's Qκ, and the Qp that follows from it (Dahlen & Tromp 1998, eq. 9.59)."""
    depth, vp, vs, rho, _, qs = np.array(model.levels).T
    qkappa = np.where((depth > 5000) & (vs > 0), 1327.7, 57823.0)
    share = 4 / 3 * (vs / vp) ** 2
    qp = 1 / (share / np.where(qs > 0, qs, np.inf) + (1 - share) / qkappa)
    isotropic = {"vph": vp, "vsh": vs, "eta": np.ones(len(vp))}
    given = dict(zip(TAUP, (depth, vp, vs, rho, qp, qs), strict=True))
    return given | isotropic | {"radius": depth[-1] - depth, "qkappa": qkappa}


def rows(columns, names, separator=" ", si=False, step=1):
    table = np.array([columns[name] * (1000 if si and name in IN_KM else 1) for name in names]).T
    return "".join(separator.join(f"{value:.11g}" for value in row) + "\n" for row in table[::step])


def card(columns, anisotropic=1, period_s=1.0):
    head = f"a title 1 2\n {anisotropic} {period_s} 1\n {len(columns['vp'])} 33 66\n"
    return head + rows(columns, CARD, si=True, step=-1)


def bm(columns, anisotropic="T"):
    keywords = f"NAME mine\nANELASTIC T\nANISOTROPIC {anisotropic}\nUNITS m\n"
    names = "COLUMNS radius rho vpv vsv qka qmu vph vsh eta\n"
    return "# for AxiSEM\n" + keywords + names + rows(columns, CARD, si=True)


FORMATS = {
    "model.nd": lambda columns: rows(columns, TAUP),
    "model.card": card,
    "model.bm": bm,
    "ak135f.csv": lambda c: rows(c, ("depth", "rho", "vp", "vs", "qp", "qs"), ","),
    "prem_1s.csv": lambda columns: rows(columns, EMC_PREM, ","),
    "prem_idv.csv": lambda c: f"(index) -> (radius)\n{EMC_HEADINGS}\n" + rows(c, EMC_PREM, ","),
    "prem500.csv": lambda columns: rows(columns, CARD, ",", si=True, step=-1),
    "typed.txt": lambda c: "Depth (km)\tVp (km/s)\tVs (km/s)\trho\tQp\tQs\n" + rows(c, TAUP, "\t"),
}


def write_model(folder, name, columns):
    """`name` is one of FORMATS, model.tvel or model.nc."""
    path = folder / name
    if name == "model.nc":
        import netCDF4

        with netCDF4.Dataset(path, "w") as file:
            file.createDimension("index", len(columns["vp"]))
            for own in ("depth", "rho", "vp", "vs", "qkappa", "qs"):
                file.createVariable(own, "f8", "index")[:] = columns[own]
    elif name == "model.tvel":
        path.write_text("mine - P\nmine - S\n" + rows(columns, TAUP[:4]))
    else:
        path.write_text(FORMATS[name](columns))
    return path
