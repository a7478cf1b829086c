"""Vertical and adiabatic electron affinities of the TEMPO radical.

    python tempo_ea.py --adiabatic           H2NO as a stand-in, in seconds
    python tempo_ea.py --full                EA-UADC(2)/aug-cc-pVTZ, 920 functions
    python tempo_ea.py --full --adiabatic    also the anion's SCF and MP2 energy at two geometries
    python tempo_ea.py --full --method adc3 --frozen-core --fno 2e-4
                                             EA-UADC(3)/aug(nH)-cc-pVTZ, 758 functions
"""
import common

import adcsharp

PAPER = {  # eV, vertical and adiabatic without zero-point energy, from its table of TEMPO
    ("adc2", "aug-cc-pvtz"): (-0.30, 0.49),
    ("adc3", "aug(nh)-cc-pvtz"): (-0.72, 0.08),
}
BASES = {method: basis for method, basis in PAPER}

flags = common.parser(__doc__, "the paper's", "6-31+g")
flags.add_argument("--adiabatic", action="store_true")
flags.add_argument("--dipoles", action="store_true", help="also the dipole moments and the Dyson orbital's radius")
flags.add_argument("--dyson", metavar="NAME", help="save the Dyson orbital")
args = flags.parse_args()

basis = args.basis or (BASES[args.method] if args.full else "6-31+g")
name, atoms = ("TEMPO", common.geometry("tempo", args.geometry)) if args.full else ("H2NO", common.NITROXYL)
vertical, adiabatic = PAPER.get((args.method, basis) if args.full else None, (None, None))
calc, table = common.solve(name, atoms, 1, basis, "ea", 1, args, compute_dipoles=args.dipoles)
common.compare("Vertical electron affinity", -table[0].energy_ev, vertical)
if args.dyson:
    adcsharp.write_dyson(calc, args.dyson)
if args.adiabatic:
    anion = common.geometry("tempo-anion") if args.full else common.NITROXYL_ANION
    # The anion is a singlet, even where the lowest vertical state is a diffuse triplet.
    common.compare("Adiabatic electron affinity", common.adiabatic(calc, basis, anion, spin=0), adiabatic)
