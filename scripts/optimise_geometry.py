"""Optimises a geometry by B3LYP/6-31+G*. This made the files geometries/*-b3lyp.xyz.

    python optimise_geometry.py ../geometries/tempo.xyz tempo-b3lyp.xyz --spin 1 --mirror --title "TEMPO radical"

It needs PySCF, geomeTRIC and the program xtb, whose Hessian saves most of the steps.
"""
from __future__ import annotations

import argparse
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import geometric
import numpy as np
from pyscf import dft, gto

import adcsharp

# The gradient decides, in Hartree per Bohr. Soft modes may be left some hundredths of an Angstrom from the minimum.
CONVERGENCE = {"convergence_grms": 5e-4, "convergence_gmax": 1.5e-3, "convergence_energy": 1e-3,
               "convergence_drms": 0.1, "convergence_dmax": 0.3}
MIRROR_TOLERANCE = 0.06  # Angstrom


class B3lyp(geometric.engine.Engine):
    """Density-fitted energies and gradients. Each SCF starts from the one before."""

    def __init__(self, mol: Any) -> None:
        molecule = geometric.molecule.Molecule()
        molecule.elem, molecule.xyzs = mol.elements, [mol.atom_coords(unit="Angstrom")]
        super().__init__(molecule)
        mf = dft.KS(mol, xc="b3lyp").density_fit("def2-universal-jkfit").set(conv_tol=1e-7, conv_check=False)
        mf.grids.level = 2
        self.mol, self.gradient = mol, mf.nuc_grad_method().as_scanner()

    def calc_new(self, coords: Any, dirname: str) -> dict[str, Any]:
        energy, gradient = self.gradient(self.mol.set_geom_(coords.reshape(-1, 3), unit="Bohr", inplace=False))
        if not self.gradient.converged:
            raise SystemExit("The SCF did not converge.")
        return {"energy": energy, "gradient": gradient.ravel()}


def with_mirror(geometry: adcsharp.Geometry) -> adcsharp.Geometry:
    """Also turns it to its principal axes, so that the grid of the DFT has the mirror plane too."""
    symmetric = adcsharp.symmetrize(geometry, tolerance=MIRROR_TOLERANCE)
    if symmetric.group == "C1":
        raise SystemExit(f"There is no mirror plane within {MIRROR_TOLERANCE} Angstrom.")
    centred = np.array(symmetric.geometry.coordinates) - np.mean(symmetric.geometry.coordinates, axis=0)
    return adcsharp.Geometry(geometry.symbols, tuple(map(tuple, centred @ np.linalg.eigh(centred.T @ centred)[1])))


def write(path: Path, geometry: adcsharp.Geometry, comment: str) -> None:
    rows = [f"{symbol:<2}{x:16.8f}{y:16.8f}{z:16.8f}" for symbol, (x, y, z) in geometry.atoms]
    path.write_text("\n".join([str(len(rows)), comment, *rows, ""]))


def xtb_hessian(geometry: adcsharp.Geometry, charge: int, spin: int, folder: Path) -> Path:
    write(folder / "start.xyz", geometry, "")
    subprocess.run(["xtb", "start.xyz", "--hess", "--chrg", str(charge), "--uhf", str(spin)], cwd=folder, check=True,
                   capture_output=True)
    numbers = [float(word) for word in (folder / "hessian").read_text().split() if not word.startswith("$")]
    np.savetxt(folder / "hessian.txt", np.reshape(numbers, (3 * len(geometry.symbols), -1)))
    return folder / "hessian.txt"


def main() -> None:
    flags = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    flags.add_argument("start")
    flags.add_argument("result", type=Path)
    flags.add_argument("--title", required=True, help="begins the comment line of the result")
    flags.add_argument("--charge", type=int, default=0)
    flags.add_argument("--spin", type=int, default=0, help="the number of unpaired electrons")
    flags.add_argument("--mirror", action="store_true", help="impose the mirror plane that the start nearly has")
    args = flags.parse_args()

    geometry = adcsharp.read_geometry(args.start)
    geometry = with_mirror(geometry) if args.mirror else geometry
    mol = gto.M(atom=geometry.atoms, basis="6-31+g*", charge=args.charge, spin=args.spin, verbose=0, max_memory=8000)
    with tempfile.TemporaryDirectory() as folder:
        hessian = xtb_hessian(geometry, args.charge, args.spin, Path(folder))
        steps = geometric.optimize.run_optimizer(customengine=B3lyp(mol), input=f"{folder}/steps", frequency=False,
                                                 hessian=f"file:{hessian}", reset=False, **CONVERGENCE)
    geometry = adcsharp.Geometry(geometry.symbols, tuple(map(tuple, steps.xyzs[-1])))
    write(args.result, with_mirror(geometry) if args.mirror else geometry,
          f"{args.title}, charge {args.charge}, multiplicity {args.spin + 1}; "
          f"B3LYP/6-31+G* minimum{' in Cs' if args.mirror else ''}, Angstrom")


if __name__ == "__main__":
    main()
