"""A program written against release 782fb6e. Run there, it wrote ../releases/782fb6e.pickle.gz."""

import gzip
import pickle
import sys

import lfmt


def results():
    model = lfmt.make_model("square", shells=["hard", -0.02], unit="eV")
    theory = lfmt.Theory(model)
    beta = model.beta(300)
    return {
        "state": theory.state(beta, 1),
        "isotherm": theory.isotherm(beta, curves=False),
        "diagram": theory.diagram(window=lfmt.Window(beta_max=model.beta(100)), step=0.05),
        "auto": lfmt.Theory(model, cavities="auto", effort=0.01).state(beta, -5),
        "scan": lfmt.scan(theory, temperatures=[100, 600], densities=0.3),
        "ground": lfmt.ground_states(model, 4),
        "profile": lfmt.density_profile(
            theory, beta, -4, box=lfmt.Box((8, 2), ("wall", "periodic", "periodic"))
        ),
        "structure": lfmt.fluid_structure(theory, beta, -4, points=4),
        "strip": lfmt.strip(model, beta=beta, beta_mu=-2, width=6),
        "sample": lfmt.mc.sample(model, beta=beta, beta_mu=-4, cells="8", sweeps=2000),
        "check": lfmt.check(theory, beta, -4, effort=0.05),
    }


if __name__ == "__main__":
    kept = results()
    with gzip.open(sys.argv[1], "wb") as file:
        pickle.dump(
            (kept, lfmt.Theory(lfmt.model_from_shells("square", [1])), kept["diagram"].figures()), file
        )
