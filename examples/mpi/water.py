"""One calculation shared among processes: mpirun -n 2 python water.py"""
from mpi4py import MPI
from pyscf import gto, scf

from adcsharp import adc

comm = MPI.COMM_WORLD
first = comm.rank == 0

# PySCF knows nothing of ranks, so each runs its own SCF. ADC then uses rank 0's orbitals everywhere.
mol = gto.M(atom="O 0 0 0; H 0 0.757 0.586; H 0 -0.757 0.586", basis="cc-pvdz", verbose=3 if first else 0)
calc = adc.ADC(scf.RHF(mol).run()).density_fit("cc-pvdz-ri")
calc.comm = comm
calc.method = "adc(3)"
calc.checkpoint = "water.adc"  # any number of ranks can resume it
calc.kernel(nroots=3)

table = calc.states()
table.to_json("water.json")  # only rank 0 writes
if first:
    print(table)
