"""Vertical and adiabatic electron affinities of the DNA base pairs.

    python base_pairs.py                       formaldehyde as a stand-in, in seconds
    python base_pairs.py --full --adiabatic    guanine-cytosine, EA-ADC(2)/d-aug-cc-pVDZ, 738 functions
    python base_pairs.py --full --pair at --method adc3 --basis 'aug(nH)-cc-pVTZ' --frozen-core --fno 2e-4
                                               adenine-thymine, EA-ADC(3), 1,028 functions
"""
import common

import adcsharp

NAMES = {"gc": "guanine-cytosine", "at": "adenine-thymine"}
PAPER = {  # eV, vertical and adiabatic, from its table of the base pairs
    ("adc2", "d-aug-cc-pvdz"): {"gc": (0.14, 0.14), "at": (0.02, -0.24)},
    ("adc3", "d-aug-cc-pvdz"): {"gc": (0.09, 0.13), "at": (-0.03, -0.38)},
    ("adc2", "aug-cc-pvtz"): {"gc": (0.19, 0.69), "at": (-0.06, 0.34)},
    ("adc3", "aug(nh)-cc-pvtz"): {"gc": (-0.34, 0.15), "at": (-0.54, -0.14)},
}

flags = common.parser(__doc__, "d-aug-cc-pvdz", "the same")
flags.add_argument("--pair", type=str.lower, choices=NAMES, default="gc")
flags.add_argument("--adiabatic", action="store_true", help="for guanine-cytosine, with --full")
flags.add_argument("--dyson", metavar="NAME", help="save the Dyson orbital")
args = flags.parse_args()
if args.adiabatic and not (args.full and args.pair == "gc"):
    flags.error("--adiabatic needs --full and --pair gc: there is no geometry of another anion")

basis = args.basis or "d-aug-cc-pvdz"
name = NAMES[args.pair] if args.full else "formaldehyde"
atoms = common.geometry(name, args.geometry) if args.full else common.FORMALDEHYDE
vertical, adiabatic = PAPER.get((args.method, basis) if args.full else None, {}).get(args.pair, (None, None))
calc, table = common.solve(name, atoms, 0, basis, "ea", 1, args)
common.compare("Vertical electron affinity", -table[0].energy_ev, vertical)
if args.dyson:
    adcsharp.write_dyson(calc, args.dyson)
if args.adiabatic:
    anion = common.geometry(f"{name}-anion")
    common.compare("Adiabatic electron affinity", common.adiabatic(calc, basis, anion, spin=1), adiabatic)
