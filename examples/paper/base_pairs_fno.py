"""EA-ADC(3) of a DNA base pair on one machine, with a frozen core and frozen natural orbitals.

    python base_pairs_fno.py                              formaldehyde as a stand-in, in seconds
    python base_pairs_fno.py --full --max-memory 20000    guanine-cytosine, d-aug-cc-pVDZ, 738 functions
    python base_pairs_fno.py --full --pair at             adenine-thymine

The paper correlates all electrons in all orbitals.
"""
import common

NAMES = {"gc": "guanine-cytosine", "at": "adenine-thymine"}
PAPER = {"gc": 0.09, "at": -0.03}  # eV, EA-ADC(3)/d-aug-cc-pVDZ
ELECTRON_VOLTS = 27.211386245988

flags = common.parser(__doc__, "d-aug-cc-pvdz", "the same")
flags.add_argument("--pair", type=str.lower, choices=NAMES, default="gc")
flags.add_argument("--fno", type=float, default=1e-4, metavar="OCC", help="fno_threshold (default: %(default)s)")
flags.set_defaults(method="adc3")
args = flags.parse_args()

basis = args.basis or "d-aug-cc-pvdz"
name = NAMES[args.pair] if args.full else "formaldehyde"
atoms = common.geometry(name) if args.full else common.FORMALDEHYDE
core = sum(element != "H" for element, _ in atoms)
calc, table = common.solve(name, atoms, 0, basis, "ea", 1, args, frozen=core, fno_threshold=args.fno)
if calc.fno_corrections is not None:
    print(f"{core} orbitals frozen, {calc.fno_virtuals} virtual orbitals kept; "
          f"ADC(2) corrects the affinity by {-calc.fno_corrections[0] * ELECTRON_VOLTS:+.3f} eV")
same = args.full and (args.method, basis) == ("adc3", "d-aug-cc-pvdz")
common.compare("Vertical electron affinity", -table[0].energy_ev, PAPER[args.pair] if same else None)
