"""Vertical electron affinities of the DNA base pairs.

    python base_pairs.py                               formaldehyde as a stand-in, in seconds
    python base_pairs.py --full --pair gc              guanine-cytosine, EA-ADC(2)/d-aug-cc-pVDZ
    python base_pairs.py --full --pair at              adenine-thymine
    python base_pairs.py --full --basis aug-cc-pvtz    guanine-cytosine, 1,104 functions
"""
import common

import adcsharp

NAMES = {"gc": "guanine-cytosine", "at": "adenine-thymine"}
PAPER = {  # eV, from its table of the base pairs
    ("adc2", "d-aug-cc-pvdz"): {"gc": 0.14, "at": 0.02},
    ("adc3", "d-aug-cc-pvdz"): {"gc": 0.09, "at": -0.03},
    ("adc2", "aug-cc-pvtz"): {"gc": 0.19, "at": -0.06},
    ("adc3", "aug(nh)-cc-pvtz"): {"gc": -0.34, "at": -0.54},
}

flags = common.parser(__doc__, "d-aug-cc-pvdz", "the same")
flags.add_argument("--pair", type=str.lower, choices=NAMES, default="gc")
flags.add_argument("--dyson", metavar="NAME", help="save the Dyson orbital")
args = flags.parse_args()

basis = args.basis or "d-aug-cc-pvdz"
name = NAMES[args.pair] if args.full else "formaldehyde"
calc, table = common.solve(name, common.geometry(name) if args.full else common.FORMALDEHYDE, 0, basis, "ea", 1, args)
paper = PAPER.get((args.method, basis), {}) if args.full else {}
common.compare("Vertical electron affinity", -table[0].energy_ev, paper.get(args.pair))
if args.dyson:
    adcsharp.write_dyson(calc, args.dyson)
